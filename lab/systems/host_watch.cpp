#include "lab/systems/host_watch.hpp"

#include <fmt/core.h>

#include <ctime>

#include "common/net/event_loop.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// About what coding a small picture takes. Together they use 2% of a core.
constexpr Duration kWorkOfProbe = 4ms;
constexpr Duration kProbePeriod = 200ms;

/// A longer delay can make a picture miss its deadline, and one of the second length can make a
/// freeze.
constexpr Duration kHarmfulDelay = 10ms;
constexpr Duration kStall = 100ms;

/// The shares of harmful delays that spoil a trial, if there are at least a few.
constexpr double kMostLateWakes = 0.02;
constexpr double kMostSlowProbes = 0.1;
constexpr int kFewDelays = 3;

Duration own_processor_time() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::chrono::floor<Duration>(std::chrono::seconds(time.tv_sec) +
                                      std::chrono::nanoseconds(time.tv_nsec));
}

}  // namespace

std::optional<std::string> judge_delays(const std::vector<HostDelay>& wakes,
                                        const std::vector<HostDelay>& probes, Time from,
                                        Time until) {
  for (const std::vector<HostDelay>* delays : {&wakes, &probes}) {
    int all = 0;
    int harmful = 0;
    for (const auto& [at, length] : *delays) {
      if (at + length < from || at > until) continue;
      if (length >= kStall) return fmt::format("it stalled for {:.0f} ms", to_milliseconds(length));
      ++all;
      harmful += length > kHarmfulDelay ? 1 : 0;
    }
    if (harmful >= kFewDelays &&
        harmful > all * (delays == &wakes ? kMostLateWakes : kMostSlowProbes)) {
      return fmt::format("{}% of {} waited over {:.0f} ms for the processor", 100 * harmful / all,
                         delays == &wakes ? "the pictures" : "the bench's probes",
                         to_milliseconds(kHarmfulDelay));
    }
  }
  return std::nullopt;
}

HostWatch::HostWatch() : thread_([this](const std::stop_token& stop) { probe(stop); }) {}

void HostWatch::note_wake(Time due, Time woke) {
  const std::scoped_lock lock(mutex_);
  wakes_.push_back({due, woke - due});
}

std::optional<std::string> HostWatch::complaint(Time from, Time until) const {
  const std::scoped_lock lock(mutex_);
  return judge_delays(wakes_, probes_, from, until);
}

void HostWatch::probe(const std::stop_token& stop) {
  // A little out of step with any picture rate, so that it does not always meet the encoder.
  for (Time due = clock_now(); !stop.stop_requested(); due = clock_now() + kProbePeriod + 3ms) {
    std::this_thread::sleep_until(due);
    for (const Duration end = own_processor_time() + kWorkOfProbe; own_processor_time() < end;) {
    }
    const std::scoped_lock lock(mutex_);
    probes_.push_back({due, clock_now() - due - kWorkOfProbe});
  }
}

}  // namespace rainfade
