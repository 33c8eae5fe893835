// The clip that the benchmarks share, and libavcodec's H.263 as their peer: 100 pictures of
// $RAINFADE_BENCH_CLIP at CIF, quantiser 10, one I picture, from memory to memory.
#pragma once

#include <functional>
#include <vector>

#include "common/video/ffmpeg.hpp"
#include "tests/support/files.hpp"

namespace rainfade::bench {

inline constexpr int kQuant = 10;
inline constexpr int kPictures = 100;
inline constexpr Size kCif{352, 288};

using Stream = std::vector<Bytes>;

std::string clip_path();
const test::Clip& clip();

/// Throws if `status` is one of FFmpeg's errors.
void check(int status);

std::vector<ffmpeg::Frame> frames_for_ffmpeg();
Stream encode_with_ffmpeg(const std::vector<ffmpeg::Frame>& frames);
void decode_with_ffmpeg(const Stream& stream, const std::function<void(AVFrame&)>& on_frame);

}  // namespace rainfade::bench
