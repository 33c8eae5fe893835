// The sender's transport over several paths. It gives each datagram to the paths that the Scheduler
// chooses, probes those that are idle, and from the receiver's reports sends again what a path has
// lost or is holding up. docs/paths.md has the method.
#pragma once

#include <optional>
#include <vector>

#include "common/program/counts.hpp"
#include "common/video/format.hpp"
#include "sender/transport/paths/reinjector.hpp"
#include "sender/transport/seal.hpp"

namespace rainfade {

class Multipath {
 public:
  Multipath(int paths, PathPolicy policy, const VideoFormat& format, std::uint32_t stream);

  /// What the transport has settled for the next picture.
  struct Terms {
    std::optional<std::string> controller;  ///< nothing without congestion control
    double budget_kbps = 0;
    bool expects_reports = false;  ///< a receiver has lately been heard
    bool retransmits = false;
    bool decodes_again = false;      ///< as CodecTraits has it
    bool changes_reference = false;  ///< if a picture is given up
  };

  /// What all paths together can carry of that picture. Nothing without congestion control.
  std::optional<SendingPlan> plan(const Terms& terms, Time now);

  /// The estimates of the paths that carry much of the video, for FEC to be chosen by.
  std::vector<const PathEstimate*> estimates(Time now) const;
  void forget_loss();

  /// Whether the next picture may arrive only in part: a path has lately stalled, or the picture
  /// will be spread over paths that could not stand in for one another.
  bool expects_partial_pictures(Time now) const;

  /// As FecPlan has it, for the picture that was planned.
  void set_retransmits_twice(bool twice) { repair_.retransmits_twice = twice; }

  /// Queues video and its FEC.
  void add(std::vector<Outgoing> datagrams, Time now, Duration within);

  /// Call it after each picture, even one that was skipped.
  void probe(Time now);

  /// Queues a datagram that no report need answer for, on each working path in turn.
  void add_aside(Outgoing outgoing, Time now);

  /// `spare_bytes` is what a budget has in hand. Returns a picture that it has given up, with all
  /// since.
  std::optional<std::int64_t> receive(const v1::Feedback& feedback,
                                      std::optional<double> spare_bytes, Time now);

  struct Leaving {
    int path;
    Bytes datagram;
    std::size_t seal_bytes;
  };
  std::vector<Leaving> take_due(Seal& seal, Time now);
  std::optional<Time> next_due() const;

  /// What it has queued beyond what it was given, which the transport must book. Every datagram
  /// also has a label.
  struct Extras {
    int labels = 0;
    std::vector<std::size_t> retransmissions;  ///< the size of each
    int copies = 0;                            ///< of video
    int others = 0;                            ///< probes, and copies of FEC
    std::size_t bytes = 0;                     ///< of those two
  };
  Extras take_extras() { return std::exchange(extras_, {}); }

  /// The bytes of copies and probes that each byte of the next picture is expected to bring.
  double expected_copies(Time now) const;

  /// Of each path, since the last call.
  CountsByPath take_counts();

 private:
  Scheduler scheduler(Time now) const;
  bool needs_every_path(double budget_kbps) const;
  bool follow(const v1::Feedback& feedback, Time now);
  void send_on(PathSet chosen, Outgoing outgoing, Time now, Duration within);
  void count_copy(const Bytes& datagram);
  void count_copy(int& of_its_kind, std::size_t bytes);

  PathPolicy policy_;
  Duration picture_time_;
  Bytes probe_;
  std::vector<SendingPath> paths_;
  Ledger ledger_;
  Reinjector::Terms repair_;
  Extras extras_;
  std::optional<Outgoing> last_video_;  // of the latest picture, if it had any
  PathSet carried_video_;               // as that picture was planned
  bool needs_every_path_ = false;
  double wanted_bytes_ = 0;  // as Scheduler takes it
  int asides_ = 0;

  std::optional<std::uint32_t> receiver_;  // whose reports it follows
  std::uint64_t serial_ = 0;               // of the latest of those
  Time heard_ = Time::min();
  ReceiversClock clock_;
  Time stalled_ = Time::min();  // when a path that carried video last was

  // Sums over pictures, which decay.
  double pictures_ = 0;
  double given_bytes_ = 0;
  double copied_bytes_ = 0;
  double probing_credit_ = 0;  // in bytes
};

}  // namespace rainfade
