// Chooses the packet FEC for each picture (repair.parity and repair.span), and the size of datagram
// that suits it. With several receivers, the worst path counts.
#pragma once

#include <span>

#include "common/settings/schema.hpp"
#include "common/wire/codec_traits.hpp"
#include "sender/transport/fec_model.hpp"
#include "sender/transport/path_estimate.hpp"
#include "sender/transport/traffic_averages.hpp"

namespace rainfade {

struct FecPlan {
  double share = 0;  ///< FEC datagrams for each of video
  int span = 1;      ///< the pictures that each FEC datagram covers
  int cuts = 1;      ///< datagrams of video for each MTU
  bool expects_damage = true;
  bool is_last_chance = false;  ///< some receiver has time for one retransmission and no more
};

class FecPlanner {
 public:
  using Paths = std::span<const PathEstimate* const>;

  FecPlanner(const CodecTraits& codec, const VideoFormat& format)
      : codec_(&codec), format_(format) {}

  /// Call it before each picture.
  void update(const Settings& settings, Paths paths, const TrafficAverages& sent);

  const FecPlan& plan() const { return plan_; }

  /// The bytes of FEC and retransmission that each byte of the next picture is expected to bring.
  double expected_repair(const TrafficAverages& sent) const;

 private:
  void choose(const Settings& settings, Paths paths, const TrafficAverages& sent);
  FecConditions conditions_on(const PathEstimate& path, const Settings& settings) const;

  const CodecTraits* codec_;
  VideoFormat format_;
  FecPlan plan_;
  std::int64_t pictures_ = 0;
};

}  // namespace rainfade
