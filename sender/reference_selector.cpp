#include "sender/reference_selector.hpp"

#include <algorithm>
#include <utility>

#include "proto/feedback.pb.h"

namespace rainfade {

using wire::Newpred;

ReferenceSelector::ReferenceSelector(const wire::Description& stream)
    : stream_(stream), grid_(stream.format.size), tracker_(grid_) {}

void ReferenceSelector::receive(const v1::Feedback& feedback) {
  if (stream_.ifr && feedback.has_damage()) {
    const v1::DamageReport& report = feedback.damage();
    const auto inside = [&](std::uint32_t index) {
      return static_cast<int>(std::min<std::uint32_t>(index, grid_.count() - 1));
    };
    const int last =
        report.has_last_macroblock() ? inside(report.last_macroblock()) : grid_.count() - 1;
    tracker_.mark_damaged(report.picture(), {inside(report.first_macroblock()), last});
  }
  if (feedback.has_ack()) tracker_.mark_clean(feedback.ack().picture());
  if (stream_.newpred != Newpred::kOff && feedback.has_nack()) {
    // A nack also covers the pictures before it, in case their own feedback was lost.
    const v1::Nack& nack = feedback.nack();
    std::int64_t first = std::int64_t{nack.picture()} - stream_.references;
    if (nack.has_newest_clean() && nack.newest_clean() < nack.picture()) {
      tracker_.mark_clean(nack.newest_clean());
      first = nack.newest_clean() + 1;
    }
    tracker_.mark_unreported(first, nack.picture());
  }
}

Prediction ReferenceSelector::select() const {
  Prediction prediction = choose();
  prediction.repairs = !tracker_.damage(tracker_.end() - 1).empty();
  return prediction;
}

Prediction ReferenceSelector::choose() const {
  const std::int64_t next = tracker_.end();
  const int stored = static_cast<int>(stored_.size());
  // Video never waits for an ack: with none in reach, ack mode goes on as nack mode does.
  for (int distance = 1; stream_.newpred == Newpred::kAck && distance <= stored; ++distance) {
    if (tracker_.is_acked(next - distance)) return from(distance);
  }
  for (int distance = 1; distance <= stored; ++distance) {
    if (tracker_.damage(next - distance).empty()) return from(distance);
  }

  const auto all = MacroblockRange::all_of(grid_.count());
  const MacroblockRange refresh = stream_.ifr ? grown(tracker_.damage(next - 1), grid_) : all;
  Prediction prediction = refresh == all ? Prediction{} : from(1);
  prediction.refresh = refresh;
  return prediction;
}

void ReferenceSelector::add(const Prediction& used,
                            std::shared_ptr<const h263::Reference> reconstruction) {
  tracker_.add(used.distance, used.refresh);
  stored_.push_front(std::move(reconstruction));
  if (std::ssize(stored_) > stream_.references) stored_.pop_back();
}

}  // namespace rainfade
