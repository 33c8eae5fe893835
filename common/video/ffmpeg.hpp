// FFmpeg's C handles as owning pointers, and the few helpers that reading and writing share.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>

#include "common/base/bytes.hpp"
#include "common/video/picture.hpp"

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
}

namespace rainfade::ffmpeg {

template <auto kFree>
struct FreeByAddress {
  template <typename Handle>
  void operator()(Handle* handle) const {
    kFree(&handle);
  }
};

using Frame = std::unique_ptr<AVFrame, FreeByAddress<av_frame_free>>;
using Packet = std::unique_ptr<AVPacket, FreeByAddress<av_packet_free>>;
using Codec = std::unique_ptr<AVCodecContext, FreeByAddress<avcodec_free_context>>;
using Input = std::unique_ptr<AVFormatContext, FreeByAddress<avformat_close_input>>;

struct CloseOutput {
  void operator()(AVFormatContext* context) const {
    avio_closep(&context->pb);
    avformat_free_context(context);
  }
};

/// Options for a call that opens something.
class Options {
 public:
  Options() = default;
  Options(const Options&) = delete;
  Options& operator=(const Options&) = delete;
  ~Options() { av_dict_free(&entries_); }

  void set(const char* key, const std::string& value) {
    av_dict_set(&entries_, key, value.c_str(), 0);
  }
  AVDictionary** get() { return &entries_; }

 private:
  AVDictionary* entries_ = nullptr;
};

/// Registers devices, and silences FFmpeg's own log: each failure is reported once, by us.
void initialise();

std::string error_text(int code);

struct OpenedInput {
  Input input;
  int status = 0;  ///< negative if it failed
};

/// Opens `url`, or else `io` under that name. `format` may be null. FFmpeg reports some files that
/// end early only in its log; that sets `*cut_short`, which must outlive the input.
OpenedInput open_input(const std::string& url, AVIOContext* io, const AVInputFormat* format,
                       Options& options, bool* cut_short, AVIOInterruptCB interrupt);

/// The same until a stop is requested, and then finds its streams.
OpenedInput open_container(const std::string& url, AVIOContext* io, const AVInputFormat* format,
                           Options& options, bool* cut_short);

Packet packet_of(ByteView bytes);

inline AVRational to_rational(Ratio ratio) { return {ratio.numerator, ratio.denominator}; }

inline AVPixelFormat pixel_format(Sampling sampling) {
  return sampling == Sampling::kRgb ? AV_PIX_FMT_GBRP : AV_PIX_FMT_YUV420P;
}

/// `frame` must have one of those two formats. The picture's edges are extended.
Picture to_picture(const AVFrame& frame);

Colour colour_of(const AVFrame& frame);

/// Null if the stream has none.
const std::uint8_t* display_matrix(const AVStream& stream);

/// The entries a, b, c and d of a display matrix: x' = ax + cy, and y' = bx + dy. Null is upright.
std::array<int, 4> orientation_of(const std::uint8_t* display_matrix);

/// Whether a conversion from YUV to YUV keeps the matrix, or changes to BT.601's for an output that
/// cannot state another. RGB always becomes BT.601.
enum class Matrix : bool { kKeep, kToDefault };

/// A copy of `picture`, whose samples have `colour`, converted if `size`, `format` or the matrix is
/// to differ from its own.
Frame to_frame(const Picture& picture, Size size, AVPixelFormat format, Colour colour = {},
               Matrix matrix = Matrix::kKeep);

/// Null if FFmpeg cannot.
Frame converted(const AVFrame& frame, Size size, AVPixelFormat format,
                Matrix matrix = Matrix::kKeep);

bool is_rgb(int format);

}  // namespace rainfade::ffmpeg
