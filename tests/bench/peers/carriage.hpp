// Coded streams through the real SRT and RIST tools and rainfade-channel, many at once, in real
// time.
#pragma once

#include <memory>

#include "tests/bench/peers/coded_stream.hpp"

namespace rainfade::bench {

inline constexpr int kDelayMs = 50;

struct Transport {
  enum class Kind : std::uint8_t { kRtp, kSrt, kRist };

  Kind kind;
  std::string options = {};  ///< more of the tools' URLs
};

struct Carriage {
  std::shared_ptr<const CodedStream> stream;
  Transport transport;
  std::vector<std::string> loss;  ///< the channel's settings
  int latency_ms;
  int seed;
};

struct Carried {
  std::vector<bool> in_time;  ///< by datagram
  double wire_bytes = 0;      ///< all that entered the channel on the way out
};

std::vector<Carried> carry(const std::vector<Carriage>& carriages);

}  // namespace rainfade::bench
