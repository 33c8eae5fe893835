// Sends a datagram again, by another path if it can, when the path that it took has lost it or is
// holding it up. Multipath TCP calls this reinjection. If no path can bring a picture in time, and
// the encoder can predict from an older one, the picture is given up instead.
#pragma once

#include <optional>
#include <set>
#include <span>
#include <vector>

#include "sender/transport/paths/scheduler.hpp"

namespace rainfade {

class Reinjector {
 public:
  struct Terms {
    bool retransmits = false;        ///< what is reported lost
    bool rescues = false;            ///< what is only held up
    bool decodes_again = false;      ///< as CodecTraits has it
    bool changes_reference = false;  ///< if a picture is given up
    Duration picture_time = {};
    bool retransmits_twice = false;  ///< by two paths, since a second round would be too late
  };

  struct Outcome {
    std::vector<std::size_t> retransmissions;  ///< the size of each
    std::vector<std::size_t> copies;       ///< of datagrams that may yet come by their first path
    std::optional<std::int64_t> given_up;  ///< a picture, and with it all since
  };

  /// It is made for one report, which `ledger` and `paths` have taken.
  Reinjector(const Terms& terms, Ledger& ledger, std::span<SendingPath> paths,
             const Scheduler& scheduler, Time now)
      : terms_(terms), ledger_(ledger), paths_(paths), scheduler_(scheduler), now_(now) {}

  /// `spare_bytes` is what a budget has in hand.
  Outcome run(std::optional<double> spare_bytes);

 private:
  /// The datagrams of one picture that no copy is likely to bring in time.
  struct Shortfall {
    Origin origin;
    std::vector<Ledger::Entry*> entries = {};
    double bytes = 0;
    PathSet holding = PathSet().set();  // the paths that have a copy of every one
    Time expected = Time::min();        // of the last of them, if nothing is done
    bool is_lost = true;                // all of them are
  };

  std::vector<Shortfall> find_shortfalls();
  Time expected_arrival(const Ledger::Entry& entry) const;
  Time last_useful(const Shortfall& shortfall, int path) const;
  void send_again(Ledger::Entry& entry, Outcome& outcome);

  const Terms& terms_;
  Ledger& ledger_;
  std::span<SendingPath> paths_;
  const Scheduler& scheduler_;
  Time now_;
};

}  // namespace rainfade
