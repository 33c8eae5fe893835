#include "common/video/writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <string_view>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/file.hpp"
#include "common/video/ffmpeg.hpp"
#include "common/video/y4m_header.hpp"

extern "C" {
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>
}

namespace rainfade {
namespace {

namespace fs = std::filesystem;

constexpr int kFineQuantiser = 2 * FF_QP2LAMBDA;

const AVOutputFormat* container_for(const std::string& path) {
  const bool y4m = path == "-" || !fs::path(path).has_extension();
  return av_guess_format(y4m ? "yuv4mpegpipe" : nullptr, y4m ? nullptr : path.c_str(), nullptr);
}

bool is_nut(const AVOutputFormat& container) { return std::string_view(container.name) == "nut"; }

const AVCodec* encoder_for(const AVOutputFormat& container, const std::string& path) {
  if (is_nut(container)) return avcodec_find_encoder(AV_CODEC_ID_RAWVIDEO);
  return avcodec_find_encoder(
      av_guess_codec(&container, nullptr, path.c_str(), nullptr, AVMEDIA_TYPE_VIDEO));
}

AVPixelFormat samples_for(const AVCodec& codec) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 13, 100)
  const void* list = nullptr;
  avcodec_get_supported_config(nullptr, &codec, AV_CODEC_CONFIG_PIX_FORMAT, 0, &list, nullptr);
  const auto* offered = static_cast<const AVPixelFormat*>(list);
#else
  const AVPixelFormat* offered = codec.pix_fmts;
#endif
  if (offered == nullptr) return AV_PIX_FMT_YUV420P;
  const AVPixelFormat best =
      avcodec_find_best_pix_fmt_of_list(offered, AV_PIX_FMT_YUV420P, 0, nullptr);
  if (codec.id == AV_CODEC_ID_MJPEG) return AV_PIX_FMT_YUVJ420P;
  return sws_isSupportedOutput(best) != 0 ? best : offered[0];
}

bool is_exact(AVCodecID codec) {
  return codec == AV_CODEC_ID_RAWVIDEO || codec == AV_CODEC_ID_WRAPPED_AVFRAME;
}

/// Samples keep their matrix if the codec's stream can state it, or if they must not change.
ffmpeg::Matrix matrix_for(AVCodecID codec) {
  constexpr std::array kStating = {AV_CODEC_ID_H264, AV_CODEC_ID_HEVC, AV_CODEC_ID_VP9,
                                   AV_CODEC_ID_AV1, AV_CODEC_ID_MPEG2VIDEO};
  return is_exact(codec) || std::ranges::count(kStating, codec) > 0 ? ffmpeg::Matrix::kKeep
                                                                    : ffmpeg::Matrix::kToDefault;
}

/// Of the samples that `encoder` is given, for a video of `format`.
Colour colour_written(const AVCodecContext& encoder, const VideoFormat& format) {
  Colour colour = format.colour;
  const bool is_converted =
      matrix_for(encoder.codec_id) == ffmpeg::Matrix::kToDefault && !colour.has_default_matrix();
  if (is_converted || format.sampling == Sampling::kRgb) colour.matrix = Colour::kBt601;
  if (ffmpeg::is_rgb(encoder.pix_fmt)) colour.matrix = Colour::kUnspecified;
  return colour;
}

/// An encoder set up for high quality, and not yet opened.
ffmpeg::Codec make_encoder(const AVCodec& codec, const VideoFormat& format, AVPixelFormat samples) {
  ffmpeg::Codec encoder(avcodec_alloc_context3(&codec));
  const bool exact = is_exact(codec.id);
  // Most codecs take only even sizes.
  encoder->width = format.size.width + (exact ? 0 : format.size.width % 2);
  encoder->height = format.size.height + (exact ? 0 : format.size.height % 2);
  encoder->pix_fmt = samples;
  encoder->color_range = ffmpeg::is_rgb(samples) || samples == AV_PIX_FMT_YUVJ420P
                             ? AVCOL_RANGE_JPEG
                             : AVCOL_RANGE_MPEG;
  const Colour colour = colour_written(*encoder, format);
  encoder->colorspace = static_cast<AVColorSpace>(colour.matrix);
  encoder->color_primaries = static_cast<AVColorPrimaries>(colour.primaries);
  encoder->color_trc = static_cast<AVColorTransferCharacteristic>(colour.transfer);
  encoder->framerate = ffmpeg::to_rational(format.rate);
  encoder->time_base = av_inv_q(encoder->framerate);
  encoder->sample_aspect_ratio = ffmpeg::to_rational(format.aspect);
  encoder->flags |= AV_CODEC_FLAG_QSCALE | AV_CODEC_FLAG_BITEXACT;
  encoder->global_quality = kFineQuantiser;
  encoder->bit_rate = 0;
  encoder->thread_count = 1;
  return encoder;
}

ffmpeg::Frame frame_for(const AVCodecContext& encoder, const Picture& picture, Colour colour,
                        std::int64_t number) {
  ffmpeg::Frame frame = ffmpeg::to_frame(picture, {encoder.width, encoder.height}, encoder.pix_fmt,
                                         colour, matrix_for(encoder.codec_id));
  frame->colorspace = encoder.colorspace;
  frame->pts = number;
  frame->quality = kFineQuantiser;
  return frame;
}

Bytes encode_image(AVCodecID kind, const Picture& picture, Size size, Colour colour) {
  ffmpeg::initialise();
  const AVCodec* codec = avcodec_find_encoder(kind);
  if (codec == nullptr) {
    throw RunError(
        fmt::format("this FFmpeg has no {} encoder; install a full build", avcodec_get_name(kind)));
  }
  const ffmpeg::Codec encoder = make_encoder(*codec, {size, {}, {}}, samples_for(*codec));
  const ffmpeg::Packet packet(av_packet_alloc());
  int status = avcodec_open2(encoder.get(), codec, nullptr);
  if (status >= 0)
    status = avcodec_send_frame(encoder.get(), frame_for(*encoder, picture, colour, 0).get());
  if (status >= 0) status = avcodec_receive_packet(encoder.get(), packet.get());
  if (status < 0)
    throw RunError("cannot make an image for the report: " + ffmpeg::error_text(status));
  return {packet->data, packet->data + packet->size};
}

}  // namespace

class VideoWriter::Output {
 public:
  Output(const std::string& path, const VideoFormat& format) : path_(path), colour_(format.colour) {
    const AVOutputFormat& container = *container_for(path);
    const AVCodec& codec = *encoder_for(container, path);
    encoder_ = make_encoder(
        codec, format,
        is_nut(container) ? ffmpeg::pixel_format(format.sampling) : samples_for(codec));
    if ((container.flags & AVFMT_GLOBALHEADER) != 0) encoder_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    // Each encoder takes those of these options that it knows. Writing has to keep up with
    // play-out.
    ffmpeg::Options options;
    options.set("crf", "14");
    options.set("preset", "veryfast");
    options.set("deadline", "realtime");
    if (avcodec_open2(encoder_.get(), &codec, options.get()) < 0) {
      throw InputError(
          fmt::format("the {} codec of '{}' does not take this size or rate; use .y4m or .mkv",
                      codec.name, path));
    }

    const std::string url = path == "-" ? "pipe:1" : "file:" + path;
    AVFormatContext* context = nullptr;
    check(avformat_alloc_output_context2(&context, &container, nullptr, url.c_str()));
    context_.reset(context);
    context->flush_packets = 1;
    context->flags |= AVFMT_FLAG_BITEXACT;
    stream_ = avformat_new_stream(context, nullptr);
    check(avcodec_parameters_from_context(stream_->codecpar, encoder_.get()));
    stream_->time_base = encoder_->time_base;
    stream_->avg_frame_rate = encoder_->framerate;
    stream_->sample_aspect_ratio = encoder_->sample_aspect_ratio;
    if ((container.flags & AVFMT_NOFILE) == 0)
      check(avio_open(&context->pb, url.c_str(), AVIO_FLAG_WRITE));
    if (std::string_view(container.name) == "yuv4mpegpipe") {
      write_y4m_header(colour_written(*encoder_, format));
    } else {
      check(avformat_write_header(context, nullptr));
    }
  }

  void write(const Picture& picture) {
    encode(frame_for(*encoder_, picture, colour_, written_++).get());
  }

  void finish() {
    encode(nullptr);
    check(av_write_trailer(context_.get()));
    check(avio_closep(&context_->pb));
  }

 private:
  /// FFmpeg writes the header into memory, where the colour is added.
  void write_y4m_header(Colour colour) {
    AVIOContext* memory = nullptr;
    check(avio_open_dyn_buf(&memory));
    std::swap(memory, context_->pb);
    const int status = avformat_write_header(context_.get(), nullptr);
    std::swap(memory, context_->pb);
    std::uint8_t* bytes = nullptr;
    const int size = avio_close_dyn_buf(memory, &bytes);
    const std::string header = y4m_header_with_colour({bytes, bytes + size}, colour);
    av_free(bytes);
    check(status);
    avio_write(context_->pb, reinterpret_cast<const std::uint8_t*>(header.data()),
               static_cast<int>(header.size()));
    avio_flush(context_->pb);
  }

  void encode(const AVFrame* frame) {
    check(avcodec_send_frame(encoder_.get(), frame));
    const ffmpeg::Packet packet(av_packet_alloc());
    int status = 0;
    while ((status = avcodec_receive_packet(encoder_.get(), packet.get())) >= 0) {
      packet->duration = 1;
      av_packet_rescale_ts(packet.get(), encoder_->time_base, stream_->time_base);
      check(av_interleaved_write_frame(context_.get(), packet.get()));
    }
    if (status != AVERROR(EAGAIN) && status != AVERROR_EOF) check(status);
  }

  void check(int status) const {
    if (status >= 0) return;
    if (AVUNERROR(status) < 256 && status != AVERROR(EINVAL)) {
      throw RunError(write_failure(path_, AVUNERROR(status)));
    }
    throw RunError(
        fmt::format("cannot write '{}': {}; use .y4m or .mkv", path_, ffmpeg::error_text(status)));
  }

  std::string path_;
  Colour colour_;
  ffmpeg::Codec encoder_;
  std::unique_ptr<AVFormatContext, ffmpeg::CloseOutput> context_;
  AVStream* stream_ = nullptr;
  std::int64_t written_ = 0;
};

void VideoWriter::check_name(const std::string& path) {
  ffmpeg::initialise();
  const AVOutputFormat* container = container_for(path);
  if (container == nullptr || encoder_for(*container, path) == nullptr) {
    throw InputError(fmt::format("'{}' names no video format; end it in .y4m, .mkv or .mp4", path));
  }
}

std::optional<std::string> VideoWriter::colour_warning(const std::string& path,
                                                       const VideoFormat& format) {
  if (format.colour.has_default_matrix() || !is_exact(encoder_for(*container_for(path), path)->id))
    return std::nullopt;
  return fmt::format(
      "{} has exact samples in a format that cannot tell a player their matrix, {}; for true "
      "colours, give --video a .mkv or .mp4",
      path == "-" ? "stdout" : "'" + path + "'",
      av_color_space_name(static_cast<AVColorSpace>(format.colour.matrix)));
}

VideoWriter::VideoWriter(const std::string& path, const VideoFormat& format) {
  check_name(path);
  output_ = std::make_unique<Output>(path, format);
}

VideoWriter::VideoWriter(VideoWriter&&) noexcept = default;

VideoWriter::~VideoWriter() {
  try {
    finish();
  } catch (const RunError&) {
    // The error that brought us here is the one to report.
  }
}

void VideoWriter::write(const Picture& picture) { output_->write(picture); }

void VideoWriter::finish() {
  if (const auto output = std::move(output_)) output->finish();
}

Bytes encode_jpeg(const Picture& picture, Size size, Colour colour) {
  return encode_image(AV_CODEC_ID_MJPEG, picture, size, colour);
}

Bytes encode_png(const Picture& picture) {
  return encode_image(AV_CODEC_ID_PNG, picture, picture.size(), {});
}

Picture to_rgb(const Picture& picture, Colour colour) {
  return ffmpeg::to_picture(*ffmpeg::to_frame(picture, picture.size(), AV_PIX_FMT_GBRP, colour));
}

Picture to_bt601(const Picture& picture, Colour colour) {
  return ffmpeg::to_picture(*ffmpeg::to_frame(picture, picture.size(), AV_PIX_FMT_YUV420P, colour,
                                              ffmpeg::Matrix::kToDefault));
}

Picture to_yuv420(const Picture& picture) {
  return ffmpeg::to_picture(*ffmpeg::to_frame(picture, picture.size(), AV_PIX_FMT_YUV420P));
}

}  // namespace rainfade
