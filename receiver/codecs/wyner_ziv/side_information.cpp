#include "receiver/codecs/wyner_ziv/side_information.hpp"

#include "receiver/codecs/soft/flow.hpp"

namespace rainfade::wyner_ziv {
namespace {

using soft::Field;
using soft::Flow;

Picture filled_from(const KeyPicture& key, const KeyPicture& other) {
  Picture filled = key.picture->clone();
  for (int index = 0; index < std::ssize(key.lost); ++index) {
    if (!key.lost[index] || other.lost[index]) continue;
    const Position at = filled.grid().position(index);
    for (int plane = 0; plane < kPlanes; ++plane) {
      const std::ptrdiff_t stride = filled.plane(plane).stride;
      for (int y = 0; y < macroblock_side(plane); ++y) {
        std::copy_n(other.picture->macroblock(plane, at) + y * stride, macroblock_side(plane),
                    filled.macroblock(plane, at) + y * stride);
      }
    }
  }
  return filled;
}

float midway(float a, float b) { return (a + b) / 2; }
float squared_difference(float a, float b) { return (a - b) * (a - b); }

}  // namespace

SideInformation::SideInformation(const KeyPicture& before, const KeyPicture& after)
    : picture(before.picture->size()),
      guess(picture.size(), 0, kMargin),
      apart(guess),
      changed(guess),
      blind(guess) {
  const Picture first = filled_from(before, after);
  const Picture second = filled_from(after, before);
  const auto field = [](const Picture& of, int plane, int margin = Flow::kMargin) {
    return Field::copy_of(of.plane(plane), margin);
  };
  const Field earlier = field(first, 0);
  const Field later = field(second, 0);
  const Flow flow = Flow::between(earlier, later);
  const Field forward = Field::copy_of(flow.follow(earlier, 1).view(), kMargin);
  const Field backward = flow.follow(later, -1);
  guess = Field::of(midway, forward, backward);
  apart = Field::of(squared_difference, forward, backward);
  changed = Field::of(squared_difference, field(first, 0, kMargin), later);

  guess.round_into(picture.plane(0));
  for (const int plane : {1, 2}) {
    Field::of(midway, flow.follow(field(first, plane), 1), flow.follow(field(second, plane), -1))
        .round_into(picture.plane(plane));
  }
  picture.extend_edges();

  for (int y = 0; y < picture.size().height; ++y) {
    for (int x = 0; x < picture.size().width; ++x) {
      const int index = picture.grid().index({x / kMacroblockSize, y / kMacroblockSize});
      blind.row(y)[x] = before.lost[index] || after.lost[index] ? 1 : 0;
    }
  }
}

}  // namespace rainfade::wyner_ziv
