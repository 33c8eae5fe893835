// Replaces bytes independently, each by any of the other 255 values.
#pragma once

#include "channel/impairments/impairment.hpp"
#include "channel/impairments/scatter.hpp"

namespace rainfade {

class ByteErrors : public Impairment {
 public:
  ByteErrors(RandomStream places, RandomStream values) : errors_(places), values_(values) {}

  bool configure(const ChannelSettings& settings, Duration /*now*/) override {
    errors_.set_rate(settings.byte_error_rate());
    return settings.byte_error_rate() > 0;
  }

  void apply(Transit& datagram) override {
    const auto bytes = datagram.exposed();
    errors_.cross(bytes.size(), [&](std::uint64_t at) { bytes[at] ^= 1 + values_.next() % 255; });
  }

 private:
  Scatter errors_;
  RandomStream values_;
};

}  // namespace rainfade
