#include "common/video/ffmpeg.hpp"

#include <array>
#include <mutex>

#include "common/base/error.hpp"

extern "C" {
#include <libavdevice/avdevice.h>
#include <libavutil/imgutils.h>
#include <libswscale/swscale.h>
}

namespace rainfade::ffmpeg {

void initialise() {
  static std::once_flag once;
  std::call_once(once, [] {
    av_log_set_level(AV_LOG_QUIET);
    avdevice_register_all();
  });
}

std::string error_text(int code) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(code, text.data(), text.size());
  return text.data();
}

Picture to_picture(const AVFrame& frame) {
  Picture picture({frame.width, frame.height});
  for (int index = 0; index < kPlanes; ++index) {
    const Plane plane = picture.plane(index);
    av_image_copy_plane(plane.data, static_cast<int>(plane.stride), frame.data[index],
                        frame.linesize[index], plane.width, plane.height);
  }
  picture.extend_edges();
  return picture;
}

Frame to_frame(const Picture& picture, Size size, AVPixelFormat format) {
  const auto allocate = [](Size of, AVPixelFormat samples) {
    Frame frame(av_frame_alloc());
    frame->width = of.width;
    frame->height = of.height;
    frame->format = samples;
    if (av_frame_get_buffer(frame.get(), 0) < 0) throw std::bad_alloc();
    return frame;
  };

  Frame copy = allocate(picture.size(), AV_PIX_FMT_YUV420P);
  for (int index = 0; index < kPlanes; ++index) {
    const ConstPlane plane = picture.plane(index);
    av_image_copy_plane(copy->data[index], copy->linesize[index], plane.data,
                        static_cast<int>(plane.stride), plane.width, plane.height);
  }
  if (size == picture.size() && format == AV_PIX_FMT_YUV420P) return copy;

  const std::unique_ptr<SwsContext, decltype(&sws_freeContext)> scaler(
      sws_getContext(copy->width, copy->height, AV_PIX_FMT_YUV420P, size.width, size.height, format,
                     SWS_BICUBIC | SWS_ACCURATE_RND | SWS_BITEXACT, nullptr, nullptr, nullptr),
      sws_freeContext);
  if (!scaler) throw RunError("FFmpeg cannot convert pictures for that output; use .y4m or .mkv");
  Frame converted = allocate(size, format);
  sws_scale(scaler.get(), copy->data, copy->linesize, 0, copy->height, converted->data,
            converted->linesize);
  return converted;
}

}  // namespace rainfade::ffmpeg
