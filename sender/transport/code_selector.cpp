#include "sender/transport/code_selector.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "common/fec/error_bound.hpp"
#include "common/settings/code_text.hpp"
#include "common/settings/stage_rules.hpp"
#include "proto/feedback.pb.h"
#include "proto/settings.pb.h"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// How long a bad spell counts. Damage that cannot be repaired calls for a longer memory.
constexpr Duration kHold = 300ms;
constexpr Duration kHoldWithoutRepair = 10s;
constexpr std::size_t kMostSamples = 1024;

/// So many bits without an error are enough to trust the weakest code.
constexpr double kEnoughBits = 30'000;

/// What a failure costs, in the unit of parity's cost: the logarithm of a picture's bits, of which
/// one is worth about 5 dB. A repaired failure takes about 5 dB from each of three pictures. One
/// that is not repaired stays for many more, and one in an I picture leaves nothing to go back to.
constexpr double kFailureCost = 3;
constexpr double kUnrepairedFactor = 20;
constexpr double kIntraFactor = 10;

/// At this BER a full datagram has an error three times in a hundred. Repairing those takes about
/// the tenth of the bits that the weakest code and its header do. It is judged over a few seconds,
/// and from at least a few errors.
constexpr double kBerForCode = 3e-6;
constexpr Duration kHoldOfSwitch = 4s;
constexpr double kLeastErrors = 3;

/// The place in kPuncturedCodes of the cheapest.
std::size_t cheapest_code(double bits, double failure_cost, Probability ber, bool soft) {
  static const std::vector<fec::ErrorBound> bounds(fec::kPuncturedCodes.begin(),
                                                   fec::kPuncturedCodes.end());
  std::size_t best = 0;
  double least = std::numeric_limits<double>::infinity();
  for (std::size_t place = 0; place < bounds.size(); ++place) {
    const double events =
        bits * (soft ? bounds[place].soft_event_rate(ber) : bounds[place].hard_event_rate(ber));
    const double cost = failure_cost * events - std::log(fec::kPuncturedCodes[place].value());
    if (cost < least) {
      best = place;
      least = cost;
    }
  }
  return best;
}

}  // namespace

wire::Protection protection_for(const v1::FecSettings& fec, const fec::PuncturedCode* chosen) {
  if (fec.code() != "conv" && chosen == nullptr) return {};
  // Under fec.depth the bits stay in the code's order, so that a lost stripe's are evenly spaced.
  return {chosen != nullptr ? *chosen : fixed_code(fec),
          fec.interleave() && interleaver_depth(fec) == 1, fec.decision() == "soft"};
}

const fec::PuncturedCode& select_code(std::span<const BitErrorEstimate* const> links,
                                      const CodeNeed& need, Time now) {
  const double cost = kFailureCost * (need.repairable ? 1 : kUnrepairedFactor);
  std::optional<std::size_t> strongest;
  for (const BitErrorEstimate* link : links) {
    if (!link->is_fresh(now)) continue;
    const Probability ber = link->error_rate(need.repairable ? kHold : kHoldWithoutRepair, now);
    std::size_t place = cheapest_code(need.bits, cost, ber, link->is_soft());
    if (need.is_keyframe && place > 0)
      place =
          std::min(place - 1, cheapest_code(need.bits, cost * kIntraFactor, ber, link->is_soft()));
    strongest = std::min(strongest.value_or(place), place);
  }
  std::size_t place = strongest.value_or(0);
  while (place > 0 && fec::kPuncturedCodes[place].value() > need.highest_rate) --place;
  return fec::kPuncturedCodes[place];
}

void BitErrorEstimate::receive(const v1::LinkReport& report, Time now) {
  if (report.bits() == 0) return;
  soft_ = report.soft();
  samples_.push_front({now, static_cast<double>(report.bits()),
                       static_cast<double>(std::min(report.bit_errors(), report.bits() / 2))});
  if (samples_.size() > kMostSamples) samples_.pop_back();
}

bool BitErrorEstimate::is_fresh(Time now) const {
  return !samples_.empty() && now - samples_.front().heard <= kHoldWithoutRepair;
}

bool BitErrorEstimate::needs_code(bool is_on, Time now) const {
  double bits = 0;
  double errors = 0;
  for (const Sample& sample : samples_) {
    if (now - sample.heard > kHoldOfSwitch) break;
    bits += sample.bits;
    errors += sample.errors;
  }
  // Silence says nothing.
  if (is_on) return bits < kEnoughBits || errors > kBerForCode / 2 * bits;
  return errors >= kLeastErrors && errors > kBerForCode * bits;
}

/// The mean over the hold, or as much longer as gives enough bits, unless the newest reports alone
/// are two standard deviations above that. One error is added, since none seen is not none.
double BitErrorEstimate::error_rate(Duration hold, Time now) const {
  double bits = 0;
  double errors = 0;
  double lately = 0;
  for (const Sample& sample : samples_) {
    if (now - sample.heard > hold && bits >= kEnoughBits) break;
    bits += sample.bits;
    errors += sample.errors;
    lately = std::max(lately, (errors - 2 * std::sqrt(errors)) / bits);
  }
  return std::max(lately, (errors + 1) / (bits + 2));
}

}  // namespace rainfade
