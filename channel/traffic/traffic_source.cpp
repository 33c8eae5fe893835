#include "channel/traffic/traffic_source.hpp"

#include "channel/traffic/constant_source.hpp"
#include "channel/traffic/tcp_source.hpp"
#include "channel/traffic/web_source.hpp"

namespace rainfade {

std::unique_ptr<TrafficSource> TrafficSource::make(const FlowPlan& flow, Duration from,
                                                   RandomStream random) {
  switch (flow.kind) {
    case FlowKind::kConstant:
      return std::make_unique<ConstantSource>(flow.kbps, from, random);
    case FlowKind::kCubic:
      return std::make_unique<TcpSource>(TcpSource::kEndless, from, random);
    case FlowKind::kWeb:
      return std::make_unique<WebSource>(flow, from, random);
    case FlowKind::kVideo:
      break;
  }
  return nullptr;
}

}  // namespace rainfade
