#include "common/video/coded_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/video/demuxer.hpp"
#include "common/video/in_order_decoder.hpp"
#include "common/video/named_files.hpp"
#include "common/video/reconnect.hpp"
#include "common/video/standard_codecs.hpp"
#include "common/wire/byte_stream.hpp"

extern "C" {
#include <libavcodec/bsf.h>
}

namespace rainfade {
namespace {

using BitstreamFilter = std::unique_ptr<AVBSFContext, ffmpeg::FreeByAddress<av_bsf_free>>;

/// No picture waits for its place behind more than this many others, which a datagram's header
/// could not tell.
constexpr std::size_t kMostReadAhead = 100;

constexpr std::chrono::seconds kLongestWithoutPicture{2};

wire::Standard standard_in(const AVStream& stream, const std::string& name) {
  const AVCodecID codec = stream.codecpar->codec_id;
  if (codec == AV_CODEC_ID_H264) return wire::Standard::kH264;
  if (codec == AV_CODEC_ID_HEVC) return wire::Standard::kH265;
  throw InputError(fmt::format(
      "'{}' is {}, and codec.name=copy passes on only H.264 and H.265; use codec.name=h264", name,
      avcodec_get_name(codec)));
}

/// MP4 and Matroska have lengths in place of start codes. The filter leaves any other stream as it
/// is.
BitstreamFilter start_code_filter(const AVStream& stream, wire::Standard standard) {
  const char* name = standard == wire::Standard::kH264 ? "h264_mp4toannexb" : "hevc_mp4toannexb";
  AVBSFContext* made = nullptr;
  const AVBitStreamFilter* kind = av_bsf_get_by_name(name);
  if (kind == nullptr || av_bsf_alloc(kind, &made) < 0)
    throw RunError(fmt::format("this FFmpeg lacks {}; install one that has it", name));
  BitstreamFilter filter(made);
  if (avcodec_parameters_copy(made->par_in, stream.codecpar) < 0 || av_bsf_init(made) < 0)
    filter.reset();
  return filter;
}

std::vector<Bytes> copies_of_units(const std::uint8_t* data, int size) {
  std::vector<Bytes> units;
  for (const ByteView unit : wire::units_in({data, static_cast<std::size_t>(size)}))
    units.emplace_back(unit.begin(), unit.end());
  return units;
}

}  // namespace

class CodedReader::Pass {
 public:
  struct Item {
    wire::CodedPicture picture;
    Time arrived;
    std::pair<std::int64_t, std::int64_t>
        order;                        // of display: the run of pictures, and the time in it
    std::optional<Duration> stamped;  // on the input's own clock, if it has one
    std::optional<std::int64_t> place = {};
  };

  explicit Pass(const ReadOptions& options, std::optional<Time> until = {})
      : name_(options.display_name()),
        demuxer_(options, until),
        standard_(standard_in(demuxer_.stream(), name_)),
        filter_(start_code_filter(demuxer_.stream(), standard_)),
        sets_(wire::payload_format_of(standard_)),
        parser_(standard_),
        is_live_(options.is_live) {
    if (filter_)
      sets_.note(copies_of_units(filter_->par_out->extradata, filter_->par_out->extradata_size));
    InOrderDecoder decoder(standard_);
    if (!filter_ || !read_ahead() ||
        !decoder.feed(ahead_.front().picture, InOrderDecoder::Parts::kAll, 0)) {
      throw InputError(
          fmt::format("'{}' holds no keyframe that decodes; give another input", name_));
    }
    format_ = decoder.format();
    format_.rate = nearest_rate(av_q2d(demuxer_.rate()));
    reordering_ = std::max(decoder.reordering(), demuxer_.stream().codecpar->video_delay);
  }

  const VideoFormat& format() const { return format_; }
  std::vector<Bytes> parameter_sets() const { return sets_.all(); }

  wire::CopiedCoding coding() const {
    return {standard_, std::min(reordering_, wire::CopiedCoding::kMostReordering)};
  }

  /// Places are given as a decoder puts pictures out: to the earliest, whenever more wait than the
  /// stream ever reorders. No more than `left` pictures will be asked for.
  std::optional<Item> next(std::optional<std::int64_t> left) {
    // A file can afford to allow for more than it states.
    const int most_waiting = is_live_ ? reordering_ : wire::CopiedCoding::kMostReordering;
    while (ahead_.empty() || !ahead_.front().place) {
      const auto waiting =
          std::ranges::count_if(ahead_, [](const Item& item) { return !item.place; });
      const bool wants_more = waiting <= most_waiting && ahead_.size() < kMostReadAhead &&
                              std::ssize(ahead_) < left.value_or(kMostReadAhead);
      if (wants_more && read_ahead()) continue;
      if (ahead_.empty()) return std::nullopt;
      place_earliest();
    }
    Item item = std::move(ahead_.front());
    ahead_.pop_front();
    item.picture.lead = static_cast<int>(*item.place - given_++);
    return item;
  }

 private:
  void place_earliest() {
    Item& earliest = *std::ranges::min_element(
        ahead_, {}, [](const Item& item) { return std::pair(item.place.has_value(), item.order); });
    if (placed_ > 0 && earliest.order < last_order_) ++reordering_;
    last_order_ = earliest.order;
    earliest.place = placed_++;
    if (!is_live_ && earliest.stamped && earliest.order.first == first_order_->first)
      warn_if_uneven(*earliest.stamped, format_.duration_of(*earliest.place));
  }

  /// A file is sent at one rate, which changes the bitrate of one that was filmed at several.
  void warn_if_uneven(Duration stamped, Duration paced) {
    first_stamped_ = first_stamped_.value_or(stamped);
    if (std::chrono::abs(stamped - *first_stamped_ - paced) <
        std::chrono::milliseconds(250) + paced / 50)
      return;
    log::warning(fmt::format(
        "'{}' has a variable rate, and is sent at a steady {:.4g} pictures/s, so its length and "
        "bitrate are not the camera's; to keep its times, feed it as a live input",
        name_, format_.rate.value()));
  }

  /// False at the end.
  bool read_ahead() {
    const Time began = clock_now();
    while (!has_ended_) {
      const auto [packet, arrived] = demuxer_.next();
      has_ended_ = !packet;
      if (packet && av_bsf_send_packet(filter_.get(), packet.get()) >= 0 &&
          av_bsf_receive_packet(filter_.get(), packet.get()) >= 0 && add(*packet, arrived))
        return true;
      if (packet && is_live_ && first_order_ && clock_now() - began > kLongestWithoutPicture)
        log::warning(fmt::format(
            "'{}' gives data but no pictures; if it has changed its codec, run again", name_));
    }
    if (demuxer_.is_cut() && !is_live_)
      log::warning(fmt::format("'{}' is damaged or cut short; passing on what it has", name_));
    return false;
  }

  /// False if the packet gives no picture that could be decoded.
  bool add(const AVPacket& packet, Time arrived) {
    wire::CodedPicture picture{standard_, copies_of_units(packet.data, packet.size)};
    const wire::PayloadFormat& format = wire::payload_format_of(standard_);
    // RTP has its own uses for the types that the standards leave open.
    std::erase_if(picture.units, [&](const Bytes& unit) { return !format.kind_of(unit).is_known; });
    sets_.note(picture.units);
    if (!picture.has(&wire::UnitKind::is_slice)) return false;
    const ffmpeg::HeaderParser::Headers headers = parser_.parse(headers_of(picture));
    picture.is_keyframe = headers.is_keyframe || picture.has(&wire::UnitKind::is_keyframe);
    const bool is_first = !first_order_;
    if (is_first && (!picture.is_keyframe || !sets_.are_complete())) return false;

    if (is_first)
      has_timestamps_ = packet.pts != AV_NOPTS_VALUE &&
                        (demuxer_.container().iformat->flags & AVFMT_NOTIMESTAMPS) == 0;
    const std::int64_t time = !has_timestamps_               ? headers.order
                              : packet.pts == AV_NOPTS_VALUE ? latest_time_ + 1
                                                             : packet.pts;
    // Order counts start again at an IDR picture, and a camera's clock may at any keyframe.
    if (picture.is_keyframe && time <= latest_time_) ++run_;
    latest_time_ = picture.is_keyframe ? time : std::max(time, latest_time_);
    const std::pair order(run_, time);
    // Those that are shown before the first keyframe are predicted from pictures that we lack.
    if (order < first_order_.value_or(order)) return false;
    first_order_ = first_order_.value_or(order);
    sets_.complete(picture);
    std::optional<Duration> stamped;
    if (has_timestamps_)
      stamped = Duration{av_rescale_q(time, demuxer_.stream().time_base, {1, 1'000'000})};
    ahead_.push_back({std::move(picture), arrived, order, stamped});
    return true;
  }

  /// All that the parser needs of a picture, which spares it the search through the slices.
  Bytes headers_of(const wire::CodedPicture& picture) const {
    constexpr std::size_t kHeaderBytes = 256;
    Bytes stream = wire::stream_of(sets_.all());
    for (const Bytes& unit : picture.units) {
      const wire::UnitKind kind = wire::payload_format_of(standard_).kind_of(unit);
      if (kind.is_parameter_set) continue;
      wire::append_unit(
          stream,
          ByteView(unit).first(kind.is_slice ? std::min(unit.size(), kHeaderBytes) : unit.size()));
      if (kind.is_slice) break;
    }
    return stream;
  }

  std::string name_;
  ffmpeg::Demuxer demuxer_;
  wire::Standard standard_;
  BitstreamFilter filter_;
  wire::ParameterSets sets_;
  ffmpeg::HeaderParser parser_;
  bool is_live_;
  VideoFormat format_;
  int reordering_ = 0;

  std::deque<Item> ahead_;  // in the order of decoding
  bool has_ended_ = false;
  bool has_timestamps_ = false;
  std::int64_t run_ = 0;
  std::int64_t latest_time_ = 0;  // in that run
  std::optional<std::pair<std::int64_t, std::int64_t>> first_order_;
  std::pair<std::int64_t, std::int64_t> last_order_;  // that was given a place
  std::optional<Duration> first_stamped_;
  std::int64_t placed_ = 0;
  std::int64_t given_ = 0;
};

CodedReader::CodedReader(ReadOptions options) : options_(std::move(options)) {
  note_video_input(options_.input);
  options_.refuse_loop_unless_repeatable();
  pass_ = std::make_unique<Pass>(options_);
  format_ = pass_->format();
  coding_ = pass_->coding();
  parameter_sets_ = pass_->parameter_sets();
  if (within_limits(format_.size) && within_limits(format_.rate)) return;
  throw InputError(fmt::format(
      "'{}' is {} at {:g} pictures/s, and pass-through takes pictures {}, at {} to {}; use "
      "codec.name=h264",
      options_.display_name(), to_string(format_.size), format_.rate.value(),
      size_limits_text(kLargestPicture), kSlowestRate, kFastestRate));
}

CodedReader::CodedReader(CodedReader&&) noexcept = default;
CodedReader::~CodedReader() = default;

std::optional<std::int64_t> CodedReader::pictures_left() const {
  const std::optional<std::int64_t> length = options_.length(format_);
  return length ? std::optional(*length - delivered_) : std::nullopt;
}

std::optional<wire::CodedPicture> CodedReader::next() {
  if (pictures_left() == 0) return std::nullopt;
  const auto read = [&] { return pass_ ? pass_->next(pictures_left()) : std::nullopt; };
  const auto reopen = [&](std::optional<Time> until) {
    pass_.reset();
    auto pass = std::make_unique<Pass>(options_, until);
    if (pass->coding().standard != coding_.standard)
      throw RunError(fmt::format("'{}' has changed its codec; run again", options_.display_name()));
    pass_ = std::move(pass);
  };
  std::optional<Pass::Item> item = read_reconnecting(options_, read, reopen);
  if (!item && options_.loop && !stop_requested()) {
    try {
      reopen(std::nullopt);
    } catch (const InputError&) {
      if (!stop_requested()) throw;
    }
    item = read();
  }
  if (!item) return std::nullopt;
  arrived_ = item->arrived;
  const Duration paced = format_.duration_of(delivered_++ + item->picture.lead);
  item->picture.shown_at = Time{options_.is_live ? item->stamped.value_or(paced) : paced};
  return std::move(item->picture);
}

}  // namespace rainfade
