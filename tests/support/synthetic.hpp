// Seeded video and data for tests that need no files.
#pragma once

#include <string>
#include <vector>

#include "common/base/bytes.hpp"
#include "common/bits/random.hpp"
#include "common/video/picture.hpp"

namespace rainfade::test {

inline constexpr Size kQcif{176, 144};

struct Clip {
  VideoFormat format;
  std::vector<SharedPicture> pictures;
};

/// A smooth texture seen through a window at (x, y), in pixels.
Picture textured_picture(Size size, double x, double y);

/// The texture panning, with a square that crosses it the other way, at 10 pictures/s.
Clip moving_clip(int pictures, Size size = kQcif);

/// That scene to and fro, at 30 pictures/s.
Clip long_clip(int pictures, Size size = kQcif);

/// The same scene in RGB, each colour a shade of it with some grain.
Clip moving_rgb_clip(int pictures, Size size = kQcif);

/// RGB in which every sample is random.
Clip noise_clip(int pictures, Size size = kQcif);

Bytes random_bytes(std::size_t count, RandomStream& random);

/// From `least` to `most`, both included.
int random_int(RandomStream& random, int least, int most);

/// From the normal distribution.
double random_gaussian(RandomStream& random);

/// `bytes` with each bit flipped by chance.
Bytes with_bit_errors(Bytes bytes, Probability rate, RandomStream& random);

bool same_macroblock(const Picture& a, const Picture& b, int index);

/// A datagram of our H.264 as another program would send it.
Bytes without_extension(ByteView datagram);

}  // namespace rainfade::test
