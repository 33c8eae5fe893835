#include "common/video/h263_input.hpp"

#include <fmt/core.h>

#include "common/base/error.hpp"
#include "common/base/inputs.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/video/peeked_input.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kBytesToProbe = 2048;

/// Null unless FFmpeg is sure of a container. A raw stream that is damaged can look a little like
/// anything.
const AVInputFormat* container_of(std::string start) {
  if (start.size() >= 3 && start[0] == 0 && start[1] == 0 && (start[2] & 0xfc) == 0x80)
    return nullptr;
  const auto size = static_cast<int>(start.size());
  start.append(AVPROBE_PADDING_SIZE, '\0');
  AVProbeData data{"", reinterpret_cast<unsigned char*>(start.data()), size, nullptr};
  int score = 0;
  const AVInputFormat* format = av_probe_input_format3(&data, 1, &score);
  return score > AVPROBE_SCORE_MIME ? format : nullptr;
}

}  // namespace

struct H263Input::State {
  explicit State(const std::string& path) : name(path), file(path) {}

  std::string name;
  ffmpeg::PeekedInput file;
  bool is_cut = false;
  ffmpeg::Input container;
  const AVStream* stream = nullptr;
};

H263Input::H263Input(const std::string& path) : state_(std::make_unique<State>(path)) {
  ffmpeg::initialise();
  note_input(path);
  const AVInputFormat* format = container_of(state_->file.peek(kBytesToProbe));
  if (format == nullptr) return;
  ffmpeg::Options options;
  auto [input, status] =
      ffmpeg::open_container("file:" + path, can_be_read_again(path) ? nullptr : state_->file.io(),
                             format, options, &state_->is_cut);
  state_->container = std::move(input);
  if (status >= 0)
    status = av_find_best_stream(state_->container.get(), AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0);
  if (status < 0) {
    throw InputError(fmt::format("cannot read video from '{}': {}; give an H.263 stream", path,
                                 ffmpeg::error_text(status)));
  }
  state_->stream = state_->container->streams[status];
  const AVCodecID codec = state_->stream->codecpar->codec_id;
  if (codec != AV_CODEC_ID_H263 && codec != AV_CODEC_ID_H263P) {
    throw InputError(fmt::format("'{}' holds {}, and no H.263; decode it with FFmpeg", path,
                                 avcodec_get_name(codec)));
  }
  if (ffmpeg::orientation_of(ffmpeg::display_matrix(*state_->stream))[0] <= 0)
    log::warning(fmt::format("'{}' asks to be shown turned, and is saved as it was coded", path));
}

H263Input::~H263Input() = default;

Bytes H263Input::read() {
  if (!state_->container) {
    Bytes bytes(1 << 16);
    bytes.resize(state_->file.read(bytes));
    return bytes;
  }
  const ffmpeg::Packet packet(av_packet_alloc());
  int status = 0;
  while (!stop_requested() &&
         (status = av_read_frame(state_->container.get(), packet.get())) >= 0) {
    if (packet->stream_index == state_->stream->index && packet->size > 0)
      return {packet->data, packet->data + packet->size};
    av_packet_unref(packet.get());
  }
  if (!stop_requested() && (status != AVERROR_EOF || state_->is_cut))
    log::warning(fmt::format(
        "'{}' is damaged or cut short{}", state_->name,
        can_be_read_again(state_->name) ? "" : ", or is an MP4 that must be given as a file"));
  return {};
}

std::optional<Ratio> H263Input::aspect() const {
  if (state_->stream == nullptr) return std::nullopt;
  const AVRational stated = state_->stream->sample_aspect_ratio;
  return stated.num > 0 && stated.den > 0 ? std::optional(Ratio{stated.num, stated.den})
                                          : std::nullopt;
}

std::optional<Ratio> H263Input::rate() const {
  if (state_->stream == nullptr) return std::nullopt;
  const Ratio rate{state_->stream->avg_frame_rate.num, state_->stream->avg_frame_rate.den};
  return within_limits(rate) ? std::optional(nearest_rate(rate.value())) : std::nullopt;
}

}  // namespace rainfade
