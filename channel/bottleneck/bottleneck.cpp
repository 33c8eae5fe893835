#include "channel/bottleneck/bottleneck.hpp"

#include <algorithm>
#include <utility>

namespace rainfade {
namespace {

constexpr std::int64_t kQueueMemoryBytes = 128 << 20;
constexpr std::int64_t kParcelBytes = 160;

Duration to_clock(FineDuration time) { return std::chrono::round<Duration>(time); }

Parcel dropped_by_queue(Parcel parcel) {
  parcel.transit.drop(Fate::kQueueFull);
  return parcel;
}

}  // namespace

void Bottleneck::configure(const ChannelSettings& settings, const Replay& replay, Duration now) {
  longest_wait_.reset();
  most_bytes_.reset();
  if (settings.has_queue_bytes()) {
    most_bytes_ = settings.queue_bytes();
  } else {
    longest_wait_ = from_milliseconds(settings.queue_ms());
  }
  marks_ = settings.ecn();
  if (settings.queue() == "codel") {
    codel_ = codel_.value_or(Codel());
    codel_->configure(from_milliseconds(settings.codel_target_ms()),
                      from_milliseconds(settings.codel_interval_ms()));
  } else {
    codel_.reset();
  }

  const double kbps = replay.trace != nullptr || replay.rates != nullptr ? 0 : settings.rate_kbps();
  if (kbps != kbps_ || replay.trace != replay_.trace || replay.rates != replay_.rates)
    change_capacity(Capacity::make(replay, kbps), now);
  kbps_ = kbps;
  replay_ = replay;
}

bool Bottleneck::fits(const Parcel& parcel) const {
  return !most_bytes_ || is_empty() || queued_bytes_ + parcel.charged_bytes <= *most_bytes_;
}

bool Bottleneck::can_hold(const Parcel& parcel) const {
  return queued_bytes_ + parcel.charged_bytes + kParcelBytes * std::ssize(queue_) <=
         kQueueMemoryBytes;
}

void Bottleneck::add(Parcel parcel) {
  queued_bytes_ += parcel.charged_bytes;
  largest_bytes_ = std::max(largest_bytes_, parcel.charged_bytes);
  queue_.push_back(std::move(parcel));
}

std::optional<Duration> Bottleneck::next_event() const {
  if (const auto turn = next_turn()) return to_clock(turn->at);
  return sending_ ? std::optional(to_clock(free_at_)) : std::nullopt;
}

std::optional<Parcel> Bottleneck::step() {
  if (const auto turn = next_turn())
    return turn->has_expired ? dropped_by_queue(take_head()) : serve(take_head(), turn->at);
  sending_->transit.due = to_clock(free_at_);
  sending_->transmission = sending_->transit.due - sending_->transit.on_air;
  return std::exchange(sending_, std::nullopt);
}

std::optional<double> Bottleneck::take_offered_bytes(Duration now) {
  std::optional<double> bytes = std::exchange(offered_bytes_, 0);
  const Duration from = std::exchange(offered_until_, now);
  if (from == now) return bytes;
  return bytes && capacity_ ? std::optional(*bytes + capacity_->bytes_between(from, now))
                            : std::nullopt;
}

void Bottleneck::change_capacity(std::unique_ptr<Capacity> capacity, Duration now) {
  offered_bytes_ = take_offered_bytes(now);
  const double unsent = sending_ && capacity_ ? capacity_->bytes_between(now, free_at_) : 0;
  capacity_ = std::move(capacity);
  if (is_empty()) return;
  free_at_ = unsent > 0 && capacity_ ? capacity_->transmit(capacity_->start(now), unsent) : now;
}

/// Nothing if the queue is empty, or if the transmission under way ends first.
std::optional<Bottleneck::Turn> Bottleneck::next_turn() const {
  if (queue_.empty()) return std::nullopt;
  const Duration entered = queue_.front().entered;
  const FineDuration ready = std::max<FineDuration>(entered, free_at_);
  if (sending_) {
    // Datagrams meet the impairments in the order in which they came, so one that has expired
    // normally leaves after the one being sent. But a recording may stall for hours.
    const bool may_stall = replay_.rates != nullptr || queued_bytes_ > kQueueMemoryBytes / 2;
    if (!may_stall || !longest_wait_ || ready - entered <= *longest_wait_) return std::nullopt;
    return Turn{entered + *longest_wait_, true};
  }
  if (!capacity_) return Turn{ready, false};
  const FineDuration start = capacity_->start(ready);
  if (!longest_wait_ || start - entered <= *longest_wait_) return Turn{start, false};
  return Turn{std::max<FineDuration>(ready, entered + *longest_wait_), true};
}

Parcel Bottleneck::take_head() {
  Parcel head = std::move(queue_.front());
  queue_.pop_front();
  queued_bytes_ -= head.charged_bytes;
  return head;
}

std::optional<Parcel> Bottleneck::serve(Parcel parcel, FineDuration start) {
  if (codel_) {
    const Codel::Verdict verdict =
        codel_->judge({start, start - parcel.entered, queued_bytes_ <= largest_bytes_,
                       marks_ && (parcel.label.tos & kEcnBits) != 0});
    if (verdict == Codel::Verdict::kDrop) return dropped_by_queue(std::move(parcel));
    parcel.was_marked = verdict == Codel::Verdict::kMark;
    if (parcel.was_marked) parcel.label.tos |= kEcnBits;
  }
  free_at_ =
      capacity_ ? capacity_->transmit(start, static_cast<double>(parcel.charged_bytes)) : start;
  parcel.transit.on_air = to_clock(start);
  sending_ = std::move(parcel);
  return std::nullopt;
}

}  // namespace rainfade
