#include "receiver/codecs/soft/ihvsm.hpp"

#include <array>
#include <cmath>

namespace rainfade::soft {
namespace {

constexpr int kMostLineBits = kLongestLine * 8;

/// `corner` is the first bit of the block, in a plane whose rows are `stride` bits apart.
void decode_block(const Scanlines& how, Size block, Odds* corner, int stride) {
  const int bits = how.model->bits();
  std::array<std::array<Odds, kLongestLine * kMostLineBits>, 2> said;  // by each direction
  for (auto& direction : said) direction.fill(1);

  for (int pass = 0; pass < how.passes; ++pass) {
    const bool columns = (pass % 2 == 1) != how.columns_first;
    const auto [lines, length] = columns ? block : Size{block.height, block.width};
    for (int line = 0; line < lines; ++line) {
      const auto for_each_bit = [&, length = length](auto visit) {
        for (int at = 0; at < length; ++at) {
          const int y = columns ? at : line;
          const int first = (columns ? line : at) * bits;
          for (int bit = 0; bit < bits; ++bit) visit(at * bits + bit, first + bit, y);
        }
      };
      std::array<Odds, kMostLineBits> given;
      std::array<Odds, kMostLineBits> extrinsic;
      for_each_bit([&](int in_line, int x, int y) {
        given[in_line] =
            bounded(corner[y * stride + x] * said[1 - pass % 2][y * kMostLineBits + x]);
      });
      how.decode(*how.model, std::span(given).first(length * bits), extrinsic);
      for_each_bit([&](int in_line, int x, int y) {
        said[pass % 2][y * kMostLineBits + x] = extrinsic[in_line];
      });
    }
  }
  for (int y = 0; y < block.height; ++y) {
    for (int x = 0; x < block.width * bits; ++x)
      corner[y * stride + x] *= said[0][y * kMostLineBits + x] * said[1][y * kMostLineBits + x];
  }
}

}  // namespace

Scanlines scanlines_for(wire::SourceModel kind, int iterations, const MarkovModel& model,
                        LineDecoder decode) {
  return {&model, kind == wire::SourceModel::kIhvsm ? 2 * iterations : 1, decode,
          kind == wire::SourceModel::kColumns};
}

void decode_scanlines(const Scanlines& how, Size size, std::span<Odds> odds,
                      const ForEach& for_each) {
  const int bits = how.model->bits();
  for_each((size.height + kLongestLine - 1) / kLongestLine, [&](int band) {
    const int y = band * kLongestLine;
    for (int x = 0; x < size.width; x += kLongestLine) {
      decode_block(
          how, {std::min(kLongestLine, size.width - x), std::min(kLongestLine, size.height - y)},
          &odds[(y * size.width + x) * bits], size.width * bits);
    }
  });
}

void estimate_samples(std::span<const Odds> odds, Estimator estimator, Plane plane) {
  const Odds* next = odds.data();
  for (int y = 0; y < plane.height; ++y) {
    for (int x = 0; x < plane.width; ++x) {
      float value = 0;
      for (int bit = 0; bit < 8; ++bit, ++next) {
        const float likelier = *next > 1 ? 1 : 0;
        value = 2 * value + (estimator == Estimator::kMap ? likelier : chance_of_one(*next));
      }
      *plane.at(x, y) = static_cast<std::uint8_t>(std::lrint(value));
    }
  }
}

}  // namespace rainfade::soft
