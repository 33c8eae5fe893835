#include "tests/support/synthetic.hpp"
#include "common/wire/rtp.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace rainfade::test {
namespace {

std::uint8_t texture(int plane, double x, double y) {
  const double coarse = std::sin(x / 17 + plane) * std::cos(y / 13 - plane);
  const double fine = std::sin(x / 3.1 + y / 4.7) * std::sin(y / 2.9 - x / 23);
  return static_cast<std::uint8_t>(128 + (plane == 0 ? 60 * coarse + 25 * fine : 30 * coarse));
}

}  // namespace

Picture textured_picture(Size size, double x, double y) {
  Picture picture(size);
  for (int index = 0; index < kPlanes; ++index) {
    const Plane plane = picture.plane(index);
    const int scale = index == 0 ? 1 : 2;
    for (int row = 0; row < plane.height; ++row) {
      for (int column = 0; column < plane.width; ++column) {
        *plane.at(column, row) = texture(index, x + column * scale, y + row * scale);
      }
    }
  }
  picture.extend_edges();
  return picture;
}

Clip moving_clip(int pictures, Size size) {
  Clip clip{{size, {10, 1}, {1, 1}}, {}};
  const int side = std::min(size.width, size.height) / 3;
  for (int n = 0; n < pictures; ++n) {
    Picture picture = textured_picture(size, 2.5 * n, 20 * std::sin(n / 7.0));
    const int left = n * 5 % (size.width - side);
    const int top = n * 3 % (size.height - side);
    for (int y = 0; y < side; ++y) {
      for (int x = 0; x < side; ++x)
        *picture.plane(0).at(left + x, top + y) = texture(0, 2 * y, 2 * x);
    }
    picture.extend_edges();
    clip.pictures.push_back(share(std::move(picture)));
  }
  return clip;
}

Clip long_clip(int pictures, Size size) {
  Clip clip = moving_clip(20, size);
  clip.format.rate = {30, 1};
  for (int at = 20; at < pictures; ++at)
    clip.pictures.push_back(clip.pictures[std::abs((at + 19) % 38 - 19)]);
  clip.pictures.resize(pictures);
  return clip;
}

Clip moving_rgb_clip(int pictures, Size size) {
  RandomStream grain(1, "grain");
  Clip clip = moving_clip(pictures, size);
  clip.format.sampling = Sampling::kRgb;
  for (SharedPicture& picture : clip.pictures) {
    Picture rgb(size, Sampling::kRgb);
    for (int colour = 0; colour < kPlanes; ++colour) {
      for (int y = 0; y < size.height; ++y) {
        for (int x = 0; x < size.width; ++x) {
          *rgb.plane(colour).at(x, y) = *picture->plane(0).at(x, y) * (9 - colour) / 10 +
                                        15 * colour + random_int(grain, 0, 2);
        }
      }
    }
    picture = share(std::move(rgb));
  }
  return clip;
}

Clip noise_clip(int pictures, Size size) {
  RandomStream random(1, "noise");
  Clip clip{{size, {10, 1}, {}, Sampling::kRgb}, {}};
  while (std::ssize(clip.pictures) < pictures) {
    Picture picture(size, Sampling::kRgb);
    std::ranges::copy(random_bytes(picture.samples().size(), random), picture.samples().begin());
    clip.pictures.push_back(share(std::move(picture)));
  }
  return clip;
}

Bytes random_bytes(std::size_t count, RandomStream& random) {
  Bytes bytes(count);
  std::ranges::generate(bytes, [&] { return static_cast<std::uint8_t>(random.next()); });
  return bytes;
}

int random_int(RandomStream& random, int least, int most) {
  return least + static_cast<int>(random.uniform() * (most - least + 1));
}

double random_gaussian(RandomStream& random) {
  const double radius = std::sqrt(-2 * std::log(1 - random.uniform()));
  return radius * std::cos(2 * std::numbers::pi * random.uniform());
}

Bytes with_bit_errors(Bytes bytes, Probability rate, RandomStream& random) {
  for (std::size_t bit = 0; bit < bytes.size() * 8; ++bit) {
    if (random.chance(rate)) bytes[bit / 8] ^= 0x80 >> bit % 8;
  }
  return bytes;
}

bool same_macroblock(const Picture& a, const Picture& b, int index) {
  const Position at = a.grid().position(index);
  for (int plane = 0; plane < kPlanes; ++plane) {
    for (int y = 0; y < macroblock_side(plane); ++y) {
      const std::ptrdiff_t offset = y * a.plane(plane).stride;
      const std::uint8_t* row = a.macroblock(plane, at) + offset;
      if (!std::equal(row, row + macroblock_side(plane), b.macroblock(plane, at) + offset))
        return false;
    }
  }
  return true;
}

Bytes without_extension(ByteView datagram) {
  Bytes plain(datagram.begin(), datagram.begin() + 12);
  plain[0] = 0x80;
  append(plain, wire::read_any_rtp(datagram).value().payload);
  return plain;
}

}  // namespace rainfade::test
