#include "common/video/demuxer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/net/event_loop.hpp"
#include "common/video/y4m_header.hpp"

extern "C" {
#include <libavutil/imgutils.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
}

namespace rainfade::ffmpeg {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kY4mDemuxer = "yuv4mpegpipe";

/// A network input that is silent for the first time is reported, and a connection that is silent
/// for the second is given up.
constexpr std::chrono::seconds kReportedStall{2};
constexpr std::chrono::seconds kLongestStall{5};

/// The rate of a live network input is measured over this many packets.
constexpr std::size_t kPacketsForRate = 6;

/// A file that exists is a file, whatever colons its name holds.
bool is_file_or_pipe(const std::string& input) {
  std::error_code ignored;
  return input == "-" || fs::is_regular_file(input, ignored) || fs::is_fifo(input, ignored);
}

bool is_headerless(const ReadOptions& options) {
  if (!options.demuxer.empty()) return options.demuxer == "rawvideo";
  return options.raw_size || av_match_ext(options.input.c_str(), "yuv") != 0;
}

void describe_headerless(const ReadOptions& options, Options& to) {
  const auto size = options.raw_size ? options.raw_size : options.size;
  if (!size) {
    throw InputError(fmt::format("'{}' has no header to give its size; add source.size=WxH",
                                 options.display_name()));
  }
  const std::string samples =
      options.raw_pixel_format.empty() ? "yuv420p" : options.raw_pixel_format;
  const int picture_bytes =
      av_image_get_buffer_size(av_get_pix_fmt(samples.c_str()), size->width, size->height, 1);
  if (picture_bytes <= 0) {
    throw InputError(fmt::format(
        "source.raw_pixel_format cannot be '{}'; `ffmpeg -pix_fmts` lists the names", samples));
  }
  std::error_code not_a_file;
  const auto file_bytes = fs::file_size(options.input, not_a_file);
  if (!not_a_file && file_bytes % picture_bytes != 0) {
    throw InputError(
        fmt::format("'{}' is not a whole number of {} {} pictures; set source.raw_size and "
                    "source.raw_pixel_format to what it holds",
                    options.display_name(), to_string(*size), samples));
  }
  const Ratio rate = options.raw_rate.value_or(options.rate.value_or(Ratio{30}));
  to.set("video_size", to_string(*size));
  to.set("pixel_format", samples);
  to.set("framerate", fmt::format("{}/{}", rate.numerator, rate.denominator));
}

/// FFmpeg also offers album art, and text files drawn as a terminal, as video.
bool is_real_video(const AVFormatContext& input, const AVStream& stream) {
  return (stream.disposition & AV_DISPOSITION_ATTACHED_PIC) == 0 &&
         std::string_view(input.iformat->name) != "tty";
}

AVRational steady_rate(AVFormatContext& input, AVStream& stream) {
  // A variable rate is often declared as that of its clock, which is no rate to play at.
  for (const AVRational rate :
       {av_guess_frame_rate(&input, &stream, nullptr), stream.avg_frame_rate}) {
    if (within_limits(Ratio{rate.num, rate.den})) return rate;
  }
  return stream.r_frame_rate.num > 0 && stream.r_frame_rate.den > 0 ? stream.r_frame_rate
                                                                    : AVRational{25, 1};
}

/// The user's come last, but cannot let a playlist in a file open the network.
void add_users_options(const ReadOptions& options, Options& to) {
  if (options.is_session()) to.set("protocol_whitelist", "file,pipe,udp,rtp,crypto");
  if (av_dict_parse_string(to.get(), options.ffmpeg_options.c_str(), "=", ":", 0) < 0)
    throw InputError("source.options must be as in key=value:key=value");
  if (options.is_repeatable()) to.set("protocol_whitelist", "file,crypto,data");
}

bool is_demuxer(const AVFormatContext& input, std::string_view name) {
  return input.iformat->name == name;
}

}  // namespace

Demuxer::Demuxer(const ReadOptions& options, std::optional<Time> until)
    : name_(options.display_name()),
      is_network_(options.is_session() || !options.protocol().empty()),
      gives_up_on_stall_(is_network_ && !options.is_session() && options.protocol() != "udp" &&
                         options.protocol() != "rtp" && options.reconnects_for > Duration{}),
      until_(until),
      waiting_since_(clock_now()) {
  initialise();
  open(options);
  find_video(options);
  rate_ = steady_rate(*input_, *stream_);
  if (is_network_ && options.is_live && !options.rate) measure_rate();
  until_.reset();
}

void Demuxer::peek_at(const ReadOptions& options) {
  if (peeked_.emplace(options.input).peek(kY4mMagic.size()).starts_with(kY4mMagic)) {
    std::string& start = peeked_->peek(0);
    while (start.find('\n') == std::string::npos && start.size() <= kLongestY4mHeader) {
      const std::size_t had = start.size();
      if (peeked_->peek(had + 1).size() == had) break;  // the input has ended
    }
    const std::size_t end = start.find('\n');
    if (end > kLongestY4mHeader) {
      throw InputError(
          fmt::format("'{}' has no end to its Y4M header within {} bytes; give another input",
                      name_, kLongestY4mHeader));
    }
    y4m_colour_ = colour_in_y4m_header(start.substr(0, end));
    start.replace(0, end, shortened_y4m_header(start.substr(0, end)));
  } else if (std::error_code ignored;
             options.input != "-" && fs::is_regular_file(options.input, ignored)) {
    peeked_.reset();  // FFmpeg opens it anew, and can then seek in it
  }
}

void Demuxer::open(const ReadOptions& options) {
  Options demuxer_options;
  std::string demuxer = options.is_session() ? "sdp" : options.demuxer;
  if (is_headerless(options)) {
    demuxer = "rawvideo";
    describe_headerless(options, demuxer_options);
  }
  const AVInputFormat* format = demuxer.empty() ? nullptr : av_find_input_format(demuxer.c_str());
  if (!demuxer.empty() && format == nullptr) {
    throw InputError(
        fmt::format("source.format cannot be '{}'; `ffmpeg -demuxers` lists the names", demuxer));
  }
  add_users_options(options, demuxer_options);

  std::string url = options.input;
  if (is_file_or_pipe(url)) {
    url = url == "-" ? "pipe:0" : "file:" + url;
    if (demuxer.empty() || demuxer == kY4mDemuxer) peek_at(options);
  }
  const AVIOInterruptCB interrupt{
      [](void* self) { return static_cast<Demuxer*>(self)->is_to_give_up() ? 1 : 0; }, this};
  auto [input, status] = open_input(url, peeked_ ? peeked_->io() : nullptr, format, demuxer_options,
                                    &is_cut_, interrupt);
  input_ = std::move(input);
  if (status < 0) {
    throw InputError(fmt::format("cannot read '{}': {}; give a video that FFmpeg opens", name_,
                                 error_text(status)));
  }
  for (const AVDictionaryEntry* left = nullptr;
       (left = av_dict_get(*demuxer_options.get(), "", left, AV_DICT_IGNORE_SUFFIX)) != nullptr;) {
    if ((":" + options.ffmpeg_options).find(fmt::format(":{}=", left->key)) != std::string::npos)
      log::warning(
          fmt::format("source.options has {}, which '{}' does not take", left->key, name_));
  }
}

/// FFmpeg would read for seconds to learn of a stream what its decoder will learn anyway.
void Demuxer::find_video(const ReadOptions& options) {
  const auto best = [&] {
    return av_find_best_stream(input_.get(), AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0);
  };
  int index = best();
  if (is_network_ && options.is_live && index >= 0 &&
      input_->streams[index]->codecpar->codec_id != AV_CODEC_ID_NONE) {
    // Each packet of a transport stream is a picture, which a parser would hold until the next.
    if (is_demuxer(*input_, "mpegts") &&
        options.ffmpeg_options.find("fflags") == std::string::npos) {
      input_->flags |= AVFMT_FLAG_NOPARSE | AVFMT_FLAG_NOFILLIN;
      av_opt_set_int(input_->priv_data, "max_packet_size", 16 << 20, 0);
    }
  } else {
    if (options.is_live && input_->max_analyze_duration == 0)
      input_->max_analyze_duration = AV_TIME_BASE / 5;
    if (const int status = avformat_find_stream_info(input_.get(), nullptr); status < 0) {
      throw InputError(fmt::format("cannot read '{}': {}; give a video that FFmpeg opens", name_,
                                   error_text(status)));
    }
    const AVCodec* decoder = nullptr;
    index = av_find_best_stream(input_.get(), AVMEDIA_TYPE_VIDEO, -1, -1, &decoder, 0);
  }
  if (index < 0 || !is_real_video(*input_, *input_->streams[index])) {
    throw InputError(
        fmt::format("'{}' holds no video that FFmpeg decodes; give another input", name_));
  }
  stream_ = input_->streams[index];
}

void Demuxer::measure_rate() {
  std::vector<Duration> stamps;
  while (backlog_.size() < kPacketsForRate) {
    Read next = read();
    if (!next.packet) break;
    if (next.packet->pts != AV_NOPTS_VALUE)
      stamps.emplace_back(av_rescale_q(next.packet->pts, stream_->time_base, {1, 1'000'000}));
    backlog_.push_back(std::move(next));
  }
  if (const std::optional<Ratio> rate = rate_of_timestamps(stamps)) rate_ = to_rational(*rate);
}

Demuxer::Read Demuxer::next() {
  if (backlog_.empty()) return read();
  Read first = std::move(backlog_.front());
  backlog_.pop_front();
  return first;
}

Demuxer::Read Demuxer::read() {
  waiting_since_ = clock_now();
  while (true) {
    Packet packet(av_packet_alloc());
    const int status = av_read_frame(input_.get(), packet.get());
    if (stop_requested()) return {};
    if (status >= 0) {
      const Time arrived = arrival_of(*packet);
      if (packet->stream_index != stream_->index) continue;
      read_to_ = packet->pos + packet->size;
      is_cut_ |= (packet->flags & AV_PKT_FLAG_CORRUPT) != 0;
      return {std::move(packet), arrived};
    }
    const bool has_given_up = is_to_give_up();
    // FFmpeg's own wait for RTP runs out, though the stream may yet return.
    if (!has_given_up && (status == AVERROR(EAGAIN) ||
                          (status == AVERROR(ETIMEDOUT) && is_network_ && !gives_up_on_stall_)))
      continue;
    if (has_given_up || (status != AVERROR_INVALIDDATA && status != AVERROR_EOF)) {
      throw RunError(fmt::format("reading '{}' failed: {}; check the source", name_,
                                 has_given_up ? "it has stalled" : error_text(status)));
    }
    is_cut_ |= status == AVERROR_INVALIDDATA || ends_in_part_of_packet();
    return {};
  }
}

/// FFmpeg may give a picture only once the next has begun. In a stream of bytes, the picture had
/// begun to arrive by the first time that the input was read past its start. In RTP, it had when
/// the picture before it was given.
Time Demuxer::arrival_of(const AVPacket& packet) {
  constexpr std::size_t kRemembered = 256;
  const Time now = clock_now();
  if (is_demuxer(*input_, "rtsp") || is_demuxer(*input_, "sdp") || is_demuxer(*input_, "rtp")) {
    if (packet.stream_index != stream_->index || av_stream_get_parser(stream_) == nullptr)
      return now;
    return std::exchange(last_packet_, now).value_or(now);
  }
  if (input_->pb == nullptr || packet.pos < 0) return now;
  progress_.push_back({avio_tell(input_->pb), now});
  if (progress_.size() > kRemembered) progress_.pop_front();
  const auto first = std::ranges::find_if(
      progress_, [&](const Progress& then) { return then.position > packet.pos; });
  return first == progress_.end() ? now : first->at;
}

/// FFmpeg asks this several times a second while it waits.
bool Demuxer::is_to_give_up() {
  if (stop_requested()) return true;
  if (!is_network_) return false;
  const Time now = clock_now();
  if (now - waiting_since_ > kReportedStall) {
    log::warning(fmt::format("'{}' has stalled: no picture has come for {} s; waiting for it",
                             name_, kReportedStall.count()));
  }
  return now > until_.value_or(Time::max()) ||
         (gives_up_on_stall_ && (stream_ != nullptr || until_) &&
          now - waiting_since_ > kLongestStall);
}

/// FFmpeg passes over the last part of a Y4M picture, or of a transport stream's packet, in
/// silence.
bool Demuxer::ends_in_part_of_packet() const {
  if (input_->pb == nullptr) return false;
  const std::int64_t end = avio_tell(input_->pb);
  const std::string_view demuxer = input_->iformat->name;
  if (demuxer == kY4mDemuxer) return end > read_to_;
  std::int64_t size = 0;
  return demuxer == "mpegts" && av_opt_get_int(input_->priv_data, "ts_packetsize", 0, &size) >= 0 &&
         size > 0 && end % size != 0;
}

}  // namespace rainfade::ffmpeg
