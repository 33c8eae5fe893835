#include "common/video/coded_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <deque>
#include <optional>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/file.hpp"
#include "common/base/file_names.hpp"
#include "common/video/standard_codecs.hpp"
#include "common/wire/byte_stream.hpp"
#include "common/wire/description.hpp"

namespace rainfade {

class CodedWriter::Output {
 public:
  Output(std::string path, const VideoFormat& format) : path_(std::move(path)), format_(format) {}

  void write(const wire::CodedPicture& picture) {
    if (!standard_) open(picture);
    if (picture.standard != standard_)
      throw RunError(
          fmt::format("the stream has changed its codec, which '{}' cannot follow", path_));
    const Bytes stream = wire::stream_of(picture.units);
    if (bare_) return bare_->write(stream);
    ffmpeg::Packet packet = ffmpeg::packet_of(stream);
    packet->pts = ticks_in(picture.shown_at - origin_);
    packet->duration = ticks_in(format_.duration_of(1));
    packet->flags = picture.is_keyframe ? AV_PKT_FLAG_KEY : 0;
    waiting_.push_back(std::move(packet));
    if (waiting_.size() > wire::CopiedCoding::kMostReordering) write_oldest();
  }

  void finish() {
    if (!container_) return;
    while (!waiting_.empty()) write_oldest();
    const auto container = std::move(container_);
    check(av_write_trailer(container.get()));
  }

 private:
  void open(const wire::CodedPicture& first) {
    constexpr std::array kContainers = {".mp4", ".mov", ".mkv", ".ts", ".nut"};
    standard_ = first.standard;
    origin_ = first.shown_at;
    if (std::ranges::none_of(kContainers,
                             [&](const char* end) { return has_extension(path_, end); })) {
      bare_.emplace(path_);
      return;
    }
    ffmpeg::initialise();
    AVFormatContext* made = nullptr;
    check(avformat_alloc_output_context2(&made, nullptr, nullptr, path_.c_str()));
    std::unique_ptr<AVFormatContext, ffmpeg::CloseOutput> container(made);
    AVStream& stream = *avformat_new_stream(made, nullptr);
    stream.time_base = {1, 90'000};
    stream.avg_frame_rate = ffmpeg::to_rational(format_.rate);
    describe(first, *stream.codecpar);
    check(avio_open(&made->pb, ("file:" + path_).c_str(), AVIO_FLAG_WRITE));
    check(avformat_write_header(made, nullptr));
    container_ = std::move(container);
  }

  void describe(const wire::CodedPicture& first, AVCodecParameters& codec) const {
    codec.codec_type = AVMEDIA_TYPE_VIDEO;
    codec.codec_id = ffmpeg::codec_id_of(first.standard);
    codec.width = format_.size.width;
    codec.height = format_.size.height;
    wire::ParameterSets sets(wire::payload_format_of(first.standard));
    sets.note(first.units);
    const Bytes extra = wire::stream_of(sets.all());
    codec.extradata =
        static_cast<std::uint8_t*>(av_mallocz(extra.size() + AV_INPUT_BUFFER_PADDING_SIZE));
    if (codec.extradata == nullptr) throw std::bad_alloc();
    codec.extradata_size = static_cast<int>(extra.size());
    std::ranges::copy(extra, codec.extradata);
  }

  std::int64_t ticks_in(Duration time) const {
    return av_rescale_q(time.count(), {1, 1'000'000}, container_->streams[0]->time_base);
  }

  /// RTP has no decoding times. A picture's must be later than that of the one before it, and early
  /// enough for all that follow to be decoded before they are shown.
  void write_oldest() {
    AVPacket& packet = *waiting_.front();
    std::int64_t latest = packet.pts;
    for (std::int64_t place = 1; place < std::ssize(waiting_); ++place)
      latest = std::min(latest, waiting_[place]->pts - place);
    packet.dts = last_dts_ ? std::max(latest, *last_dts_ + 1) : latest;
    packet.pts = std::max(packet.pts, packet.dts);
    last_dts_ = packet.dts;
    const int status = av_write_frame(container_.get(), &packet);
    waiting_.pop_front();
    check(status);
  }

  void check(int status) const {
    if (status >= 0) return;
    throw RunError(fmt::format("cannot write '{}': {}", path_, ffmpeg::error_text(status)));
  }

  std::string path_;
  VideoFormat format_;
  std::optional<wire::Standard> standard_;
  std::optional<OutputFile> bare_;
  std::unique_ptr<AVFormatContext, ffmpeg::CloseOutput> container_;
  Time origin_;
  std::deque<ffmpeg::Packet> waiting_;
  std::optional<std::int64_t> last_dts_;
};

CodedWriter::CodedWriter(const std::string& path, const VideoFormat& format)
    : output_(std::make_unique<Output>(path, format)) {}

CodedWriter::CodedWriter(CodedWriter&&) noexcept = default;

CodedWriter::~CodedWriter() {
  try {
    if (output_) output_->finish();
  } catch (const std::exception&) {
    // The error that led here is the one to report.
  }
}

void CodedWriter::write(const wire::CodedPicture& picture) { output_->write(picture); }
void CodedWriter::finish() { output_->finish(); }

}  // namespace rainfade
