#include "lab/systems/y4m_stream.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/base/text_lines.hpp"
#include "common/video/ffmpeg.hpp"
#include "common/video/y4m_header.hpp"

extern "C" {
#include <libavutil/imgutils.h>
}

namespace rainfade {
namespace {

constexpr std::string_view kFrameWord = "FRAME";

AVPixelFormat pixel_format_of(const Y4mLayout& layout) {
  constexpr std::array kLimited = {AV_PIX_FMT_YUV420P, AV_PIX_FMT_YUV422P, AV_PIX_FMT_YUV444P,
                                   AV_PIX_FMT_GRAY8};
  constexpr std::array kFull = {AV_PIX_FMT_YUVJ420P, AV_PIX_FMT_YUVJ422P, AV_PIX_FMT_YUVJ444P,
                                AV_PIX_FMT_GRAY8};
  return (layout.is_full_range ? kFull : kLimited)[layout.chroma];
}

Y4mLayout::Chroma chroma_named(std::string_view name) {
  if (name == "420" || name == "420jpeg" || name == "420mpeg2" || name == "420paldv")
    return Y4mLayout::k420;
  if (name == "422") return Y4mLayout::k422;
  if (name == "444") return Y4mLayout::k444;
  if (name == "mono") return Y4mLayout::kNone;
  throw InputError(fmt::format("Y4M of the kind {}; have it write yuv420p", excerpt(name)));
}

Y4mLayout layout_in(std::string_view header) {
  Y4mLayout layout;
  for (const std::string_view field : split(header.substr(kY4mMagic.size()), ' ')) {
    if (field.starts_with('W')) layout.size.width = parse_number<int>(field.substr(1)).value_or(0);
    if (field.starts_with('H')) layout.size.height = parse_number<int>(field.substr(1)).value_or(0);
    if (field.starts_with('C')) layout.chroma = chroma_named(field.substr(1));
    layout.is_full_range |= field == "XCOLORRANGE=FULL";
  }
  if (within_limits(layout.size)) return layout;
  throw InputError(fmt::format("pictures of {}, where they must be {}", to_string(layout.size),
                               size_limits_text(kLargestPicture)));
}

}  // namespace

std::size_t Y4mLayout::picture_bytes() const {
  return av_image_get_buffer_size(pixel_format_of(*this), size.width, size.height, 1);
}

Picture Y4mLayout::picture_of(ByteView samples, Size wanted) const {
  ffmpeg::initialise();
  const ffmpeg::Frame frame(av_frame_alloc());
  frame->width = size.width;
  frame->height = size.height;
  frame->format = pixel_format_of(*this);
  const bool is_as_wanted = size == wanted && frame->format == AV_PIX_FMT_YUV420P;
  // FFmpeg's vector code reads on past the end of a line.
  Bytes padded;
  if (!is_as_wanted) {
    padded.resize(samples.size() + AV_INPUT_BUFFER_PADDING_SIZE);
    std::ranges::copy(samples, padded.begin());
  }
  av_image_fill_arrays(frame->data, frame->linesize, is_as_wanted ? samples.data() : padded.data(),
                       pixel_format_of(*this), size.width, size.height, 1);
  if (is_as_wanted) return ffmpeg::to_picture(*frame);
  const ffmpeg::Frame converted = ffmpeg::converted(*frame, wanted, AV_PIX_FMT_YUV420P);
  if (!converted) throw RunError("FFmpeg cannot scale pictures of " + to_string(size));
  return ffmpeg::to_picture(*converted);
}

void Y4mSplitter::add(ByteView bytes) {
  buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(used_));
  used_ = 0;
  append(buffer_, bytes);
}

std::optional<Y4mSplitter::Frame> Y4mSplitter::next() {
  while (true) {
    const ByteView rest = ByteView(buffer_).subspan(used_);
    const std::string_view start(reinterpret_cast<const char*>(rest.data()),
                                 std::min(rest.size(), kLongestY4mHeader));
    const std::string_view line = start.substr(0, start.find('\n'));
    const bool is_whole = line.size() < start.size();
    if (!is_whole && start.size() < kLongestY4mHeader) return std::nullopt;
    if (is_whole && line.starts_with(kY4mMagic)) {
      layout_ = layout_in(line);
      used_ += line.size() + 1;
      continue;
    }
    if (!is_whole || !layout_ || !line.starts_with(kFrameWord)) {
      throw InputError(layout_ ? "a picture of another size than its Y4M header gave; in "
                                 "GStreamer, put `identity drop-allocation=true` before y4menc"
                               : fmt::format("{}, where Y4M should begin", excerpt(line)));
    }
    const std::size_t bytes = layout_->picture_bytes();
    if (rest.size() - line.size() - 1 < bytes) return std::nullopt;
    used_ += line.size() + 1 + bytes;
    return Frame{*layout_, rest.subspan(line.size() + 1, bytes)};
  }
}

std::string y4m_header_of(const VideoFormat& format) {
  return fmt::format("{}W{} H{} F{}:{} Ip A{}:{} C420jpeg\n", kY4mMagic, format.size.width,
                     format.size.height, format.rate.numerator, format.rate.denominator,
                     format.aspect.numerator, format.aspect.denominator);
}

Bytes y4m_frame_of(const Picture& picture) {
  Bytes bytes(kFrameWord.begin(), kFrameWord.end());
  bytes.reserve(picture.samples().size() + kFrameWord.size() + 1);
  bytes.push_back('\n');
  for (int index = 0; index < kPlanes; ++index) {
    const ConstPlane plane = picture.plane(index);
    for (int y = 0; y < plane.height; ++y)
      bytes.insert(bytes.end(), plane.at(0, y), plane.at(plane.width, y));
  }
  return bytes;
}

}  // namespace rainfade
