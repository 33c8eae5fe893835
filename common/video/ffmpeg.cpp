#include "common/video/ffmpeg.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <mutex>
#include <string_view>

#include "common/base/error.hpp"
#include "common/base/stop.hpp"

extern "C" {
#include <libavdevice/avdevice.h>
#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>
}

namespace rainfade::ffmpeg {
namespace {

/// FFmpeg's planes of RGB come as green, blue and red.
int their_plane(Sampling sampling, int index) {
  return sampling == Sampling::kRgb ? (index + 2) % kPlanes : index;
}

/// Takes the place of FFmpeg's log, and prints nothing.
void notice_cut(void* from, int /*level*/, const char* format, va_list /*arguments*/) {
  if (from == nullptr || *static_cast<const AVClass**>(from) != avformat_get_class()) return;
  auto* cut_short = static_cast<bool*>(static_cast<AVFormatContext*>(from)->opaque);
  if (cut_short != nullptr && std::string_view(format).starts_with("File ended prematurely"))
    *cut_short = true;
}

}  // namespace

void initialise() {
  static std::once_flag once;
  std::call_once(once, [] {
    av_log_set_level(AV_LOG_QUIET);
    av_log_set_callback(notice_cut);
    avdevice_register_all();
  });
}

std::string error_text(int code) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(code, text.data(), text.size());
  return text.data();
}

OpenedInput open_input(const std::string& url, AVIOContext* io, const AVInputFormat* format,
                       Options& options, bool* cut_short, AVIOInterruptCB interrupt) {
  AVFormatContext* context = avformat_alloc_context();
  context->interrupt_callback = interrupt;
  context->opaque = cut_short;
  context->pb = io;
  // As FFmpeg has it for a file, so that a playlist on a pipe cannot open the network.
  if (io != nullptr) options.set("protocol_whitelist", "file,crypto,data");
  const int status = avformat_open_input(&context, url.c_str(), format, options.get());
  return {Input(context), status};
}

OpenedInput open_container(const std::string& url, AVIOContext* io, const AVInputFormat* format,
                           Options& options, bool* cut_short) {
  OpenedInput opened = open_input(url, io, format, options, cut_short,
                                  {[](void*) { return stop_requested() ? 1 : 0; }, nullptr});
  if (opened.status >= 0) opened.status = avformat_find_stream_info(opened.input.get(), nullptr);
  return opened;
}

Packet packet_of(ByteView bytes) {
  Packet packet(av_packet_alloc());
  if (!packet || av_new_packet(packet.get(), static_cast<int>(bytes.size())) < 0)
    throw std::bad_alloc();
  std::ranges::copy(bytes, packet->data);
  return packet;
}

namespace {

Frame allocate(Size size, AVPixelFormat format) {
  Frame frame(av_frame_alloc());
  frame->width = size.width;
  frame->height = size.height;
  frame->format = format;
  if (av_frame_get_buffer(frame.get(), 0) < 0) throw std::bad_alloc();
  // FFmpeg's vector code reads on past the end of a line.
  std::fill_n(frame->buf[0]->data, frame->buf[0]->size, 0);
  return frame;
}

}  // namespace

Picture to_picture(const AVFrame& frame) {
  const Sampling sampling = frame.format == AV_PIX_FMT_GBRP ? Sampling::kRgb : Sampling::kYuv420;
  Picture picture({frame.width, frame.height}, sampling);
  for (int index = 0; index < kPlanes; ++index) {
    const Plane plane = picture.plane(index);
    const int theirs = their_plane(sampling, index);
    av_image_copy_plane(plane.data, static_cast<int>(plane.stride), frame.data[theirs],
                        frame.linesize[theirs], plane.width, plane.height);
  }
  picture.extend_edges();
  return picture;
}

bool is_rgb(int format) {
  const AVPixFmtDescriptor* samples = av_pix_fmt_desc_get(static_cast<AVPixelFormat>(format));
  return samples != nullptr && (samples->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL)) != 0;
}

const std::uint8_t* display_matrix(const AVStream& stream) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 100)
  const AVPacketSideData* side =
      av_packet_side_data_get(stream.codecpar->coded_side_data, stream.codecpar->nb_coded_side_data,
                              AV_PKT_DATA_DISPLAYMATRIX);
  return side != nullptr ? side->data : nullptr;
#else
  return av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, nullptr);
#endif
}

std::array<int, 4> orientation_of(const std::uint8_t* display_matrix) {
  std::array<std::int32_t, 9> matrix = {1, 0, 0, 0, 1};
  if (display_matrix != nullptr) std::memcpy(matrix.data(), display_matrix, sizeof matrix);
  return {matrix[0], matrix[1], matrix[3], matrix[4]};
}

Colour colour_of(const AVFrame& frame) {
  return Colour::from_codes(frame.colorspace, frame.color_primaries, frame.color_trc);
}

Frame to_frame(const Picture& picture, Size size, AVPixelFormat format, Colour colour,
               Matrix matrix) {
  const AVPixelFormat own = pixel_format(picture.sampling());
  Frame copy = allocate(picture.size(), own);
  for (int index = 0; index < kPlanes; ++index) {
    const ConstPlane plane = picture.plane(index);
    const int theirs = their_plane(picture.sampling(), index);
    av_image_copy_plane(copy->data[theirs], copy->linesize[theirs], plane.data,
                        static_cast<int>(plane.stride), plane.width, plane.height);
    // libswscale takes chroma from pairs of RGB pixels, so an odd line's last needs a partner.
    for (int y = 0; plane.width % 2 == 1 && y < plane.height; ++y) {
      std::uint8_t* end = copy->data[theirs] + y * copy->linesize[theirs] + plane.width;
      *end = end[-1];
    }
  }
  copy->colorspace = static_cast<AVColorSpace>(colour.matrix);
  const bool keeps_matrix = matrix == Matrix::kKeep || colour.has_default_matrix();
  if (size == picture.size() && format == own && keeps_matrix) return copy;
  Frame result = converted(*copy, size, format, matrix);
  if (!result) throw RunError("FFmpeg cannot convert pictures for that output; use .y4m or .mkv");
  return result;
}

Frame converted(const AVFrame& frame, Size size, AVPixelFormat format, Matrix matrix) {
  const std::unique_ptr<SwsContext, decltype(&sws_freeContext)> scaler(
      sws_getContext(frame.width, frame.height, static_cast<AVPixelFormat>(frame.format),
                     size.width, size.height, format, SWS_BICUBIC | SWS_ACCURATE_RND | SWS_BITEXACT,
                     nullptr, nullptr, nullptr),
      sws_freeContext);
  if (!scaler) return nullptr;
  if (!colour_of(frame).has_default_matrix() && (is_rgb(format) || matrix == Matrix::kToDefault)) {
    // All but the source's matrix stay as libswscale chose them.
    int* from_matrix = nullptr;
    int* to_matrix = nullptr;
    std::array<int, 5> levels{};
    auto& [from_range, to_range, brightness, contrast, saturation] = levels;
    sws_getColorspaceDetails(scaler.get(), &from_matrix, &from_range, &to_matrix, &to_range,
                             &brightness, &contrast, &saturation);
    sws_setColorspaceDetails(scaler.get(), sws_getCoefficients(frame.colorspace), from_range,
                             sws_getCoefficients(SWS_CS_DEFAULT), to_range, brightness, contrast,
                             saturation);
  }
  Frame result = allocate(size, format);
  sws_scale(scaler.get(), frame.data, frame.linesize, 0, frame.height, result->data,
            result->linesize);
  return result;
}

}  // namespace rainfade::ffmpeg
