// Chooses the packet FEC for each picture (repair.parity and repair.span), the size of datagram
// that suits it, and how many copies a retransmission has. With several receivers, the worst path
// counts.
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
  bool retransmits_twice = false;  ///< since a second NACK would come too late to be as good
};

class FecPlanner {
 public:
  using Paths = std::span<const PathEstimate* const>;

  FecPlanner(const CodecTraits& codec, const VideoFormat& format)
      : codec_(&codec), format_(format) {}

  /// What the transport knows besides the paths.
  struct Stream {
    const TrafficAverages& sent;
    std::optional<double> ber = {};  ///< while the bit-level code is on; it does not cover FEC
    bool expects_reports = false;    ///< a receiver has lately been heard
    bool lacks_feedback = false;     ///< under feedback.fallback_ms
    bool takes_fec = true;  ///< otherwise it gets none, but for a receiver whose path is known
  };

  /// Call it before each picture.
  void update(const Settings& settings, Paths paths, const Stream& stream);

  const FecPlan& plan() const { return plan_; }

  /// The bytes of FEC and retransmission that each byte of the next picture is expected to bring.
  double expected_repair(const TrafficAverages& sent) const;

  /// Whether repair that misses its own picture's deadline still mends the pictures after it.
  bool decodes_again(const PathEstimate& path) const;

 private:
  int span_for(Paths paths) const;
  void choose(const Settings& settings, Paths paths, const Stream& stream);
  std::vector<FecConditions::Deadline> deadlines_on(const PathEstimate& path,
                                                    const Settings& settings, int copies) const;

  const CodecTraits* codec_;
  VideoFormat format_;
  FecPlan plan_;
  std::optional<double> chosen_share_;  // by the latest feedback
  std::int64_t pictures_ = 0;
};

}  // namespace rainfade
