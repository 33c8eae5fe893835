// What a decoder hands to a concealer: samples, and how far each macroblock can be believed.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "common/h263/fault.hpp"
#include "common/h263/macroblock.hpp"
#include "common/video/picture.hpp"

namespace rainfade {

enum class Trust : std::uint8_t {
  kLost,     ///< missing, or too near a fault to use; its samples are unset until concealed
  kSuspect,  ///< decoded and shown, but from bits that no CRC vouches for
  kSound,    ///< decoded from bits that passed their CRC, all the way from a header
};

struct DecodedPicture {
  explicit DecodedPicture(Size size)
      : picture(size),
        trust(picture.grid().count(), Trust::kLost),
        modes(trust.size(), h263::Mode::kSkipped),
        vectors(trust.size()),
        recovered(trust.size()) {}

  DecodedPicture clone() const {
    DecodedPicture copy(picture.size());
    if (lost_count() < std::ssize(trust)) copy.picture = picture.clone();  // else all are unset
    copy.trust = trust;
    copy.modes = modes;
    copy.vectors = vectors;
    copy.faults = faults;
    copy.recovered = recovered;
    return copy;
  }

  bool is_lost(int index) const { return trust[index] == Trust::kLost; }
  int lost_count() const { return static_cast<int>(std::ranges::count(trust, Trust::kLost)); }

  /// The indices of the lost macroblocks.
  std::vector<int> holes() const {
    std::vector<int> lost;
    for (int index = 0; index < std::ssize(trust); ++index) {
      if (is_lost(index)) lost.push_back(index);
    }
    return lost;
  }

  /// Whether `at` is inside the picture and was decoded.
  bool has(Position at) const {
    const MacroblockGrid grid = picture.grid();
    return grid.contains(at) && !is_lost(grid.index(at));
  }

  Picture picture;
  std::vector<Trust> trust;
  std::vector<h263::Mode> modes;
  std::vector<MotionVector> vectors;  ///< zero where not inter
  std::vector<h263::Fault> faults;    ///< in the order found
  std::vector<bool> recovered;        ///< drawn along a vector that was searched for
};

}  // namespace rainfade
