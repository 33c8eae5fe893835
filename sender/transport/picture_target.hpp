// What packet repair tells a codec before each picture.
#pragma once

#include <cstddef>
#include <limits>

namespace rainfade::repair {

struct Outlook {
  double share = 0;  ///< bytes of repair that are expected for each of the picture's own
  std::size_t datagram_bytes = std::numeric_limits<std::size_t>::max();  ///< to suit its parity
  bool expects_damage = true;  ///< otherwise bits that only confine damage are wasted
};

}  // namespace rainfade::repair
