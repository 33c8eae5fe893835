#include "sender/codecs/h263/reference_selector.hpp"

#include <algorithm>
#include <utility>

#include "proto/feedback.pb.h"

namespace rainfade {

using wire::Newpred;

ReferenceSelector::ReferenceSelector(const wire::Description& stream)
    : stream_(stream), grid_(stream.format.size), unreported_(grid_) {}

void ReferenceSelector::receive(const v1::Feedback& feedback) {
  DamageTracker& tracker = receivers_.at(feedback.receiver());
  if (stream_.ifr && feedback.has_damage() &&
      (ifr_for_ == IfrFor::kAll || tracker.is_scheduled_intra(feedback.damage().picture()))) {
    const v1::DamageReport& report = feedback.damage();
    const auto inside = [&](std::uint32_t index) {
      return static_cast<int>(std::min<std::uint32_t>(index, grid_.count() - 1));
    };
    const int last =
        report.has_last_macroblock() ? inside(report.last_macroblock()) : grid_.count() - 1;
    tracker.mark_damaged(report.picture(), {inside(report.first_macroblock()), last});
  }
  if (feedback.has_ack()) tracker.mark_clean(feedback.ack().picture());
  if (stream_.newpred != Newpred::kOff && feedback.has_nack()) {
    // A nack also covers the pictures before it, in case their own feedback was lost.
    const v1::Nack& nack = feedback.nack();
    std::int64_t first = std::int64_t{nack.picture()} - stream_.references;
    if (nack.has_newest_clean() && nack.newest_clean() < nack.picture()) {
      tracker.mark_clean(nack.newest_clean());
      first = nack.newest_clean() + 1;
    }
    tracker.mark_unreported(first, nack.picture());
  }
}

Prediction ReferenceSelector::select() const {
  Prediction prediction = choose();
  prediction.repairs = !damage(unreported_.end() - 1).empty();
  return prediction;
}

bool ReferenceSelector::is_acked(std::int64_t picture) const {
  return !receivers_.empty() && std::ranges::all_of(receivers_, [&](const auto& entry) {
    return entry.second.is_acked(picture);
  });
}

MacroblockRange ReferenceSelector::damage(std::int64_t picture) const {
  MacroblockRange range;
  for (const auto& [id, tracker] : receivers_) range = range.joined(tracker.damage(picture));
  return range;
}

Prediction ReferenceSelector::choose() const {
  const std::int64_t next = unreported_.end();
  const int stored = std::min(static_cast<int>(stored_.size()), stream_.references);
  // Video never waits for an ack: with none in reach, ack mode goes on as nack mode does.
  for (int distance = 1; stream_.newpred == Newpred::kAck && distance <= stored; ++distance) {
    if (is_acked(next - distance)) return from(distance);
  }
  for (int distance = 1; distance <= stored; ++distance) {
    if (damage(next - distance).empty()) return from(distance);
  }

  const auto all = MacroblockRange::all_of(grid_.count());
  const MacroblockRange refresh = stream_.ifr ? grown(damage(next - 1), grid_) : all;
  Prediction prediction = refresh == all ? Prediction{} : from(1);
  prediction.refresh = refresh;
  return prediction;
}

void ReferenceSelector::add(const Prediction& used,
                            std::shared_ptr<const h263::Reference> reconstruction) {
  unreported_.add(used.distance, used.refresh);
  for (auto& [id, tracker] : receivers_) tracker.add(used.distance, used.refresh);
  stored_.push_front(std::move(reconstruction));
  while (std::ssize(stored_) > stream_.references) stored_.pop_back();
}

}  // namespace rainfade
