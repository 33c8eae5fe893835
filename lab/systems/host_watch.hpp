// Tells whether this host kept time during a trial. If it did not, a system's pictures are late for
// a reason that is neither the link nor the system.
//
// It has two signs. The camera says how late it woke for each picture. And a thread here does a few
// milliseconds of work now and then, as an encoder would, and notes how long it was kept waiting.
#pragma once

#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "common/base/time.hpp"

namespace rainfade {

/// A wait for the processor.
struct HostDelay {
  Time at;
  Duration length;
};

/// What is wrong with the delays from `from` to `until`, if anything is.
std::optional<std::string> judge_delays(const std::vector<HostDelay>& wakes,
                                        const std::vector<HostDelay>& probes, Time from,
                                        Time until);

class HostWatch {
 public:
  HostWatch();

  /// Any thread may call it.
  void note_wake(Time due, Time woke);

  std::optional<std::string> complaint(Time from, Time until) const;

 private:
  void probe(const std::stop_token& stop);

  mutable std::mutex mutex_;
  std::vector<HostDelay> wakes_;
  std::vector<HostDelay> probes_;
  std::jthread thread_;
};

}  // namespace rainfade
