// Short TCP transfers with idle times between them, as in RFC 8867, section 5.7. Each is a new
// connection. Sizes are even within a quarter of their mean, and idle times are exponential.
#pragma once

#include <cmath>

#include "channel/traffic/tcp_source.hpp"

namespace rainfade {

class WebSource : public TrafficSource {
 public:
  WebSource(const FlowPlan& flow, Duration from, RandomStream random)
      : mean_bytes_(1000 * flow.kbytes),
        mean_idle_ms_(flow.idle_ms),
        random_(random),
        transfer_(draw_transfer(from)) {}

  Duration next_event() const override { return transfer_.next_event(); }

  bool step(Duration now, std::int64_t number) override {
    const bool sends = transfer_.step(now, number);
    if (transfer_.is_done())
      transfer_ = draw_transfer(now + from_milliseconds(mean_idle_ms_ * random_.exponential()));
    return sends;
  }

  bool is_ecn_capable() const override { return true; }

  void acknowledge(Acknowledgement ack) override { transfer_.acknowledge(ack); }

 private:
  TcpSource draw_transfer(Duration from) {
    const double bytes = mean_bytes_ * (0.75 + random_.uniform() / 2);
    const auto segments = static_cast<std::int64_t>(std::ceil(bytes / TcpSource::kPayloadBytes));
    return {segments, from, RandomStream(random_.next(), "transfer")};
  }

  double mean_bytes_;
  double mean_idle_ms_;
  RandomStream random_;
  TcpSource transfer_;
};

}  // namespace rainfade
