#include "receiver/transport/nack_generator.hpp"

#include <algorithm>
#include <utility>

namespace rainfade {
namespace {

/// After a longer run of losses than this, the sequence numbers are followed afresh.
constexpr std::int64_t kWidestGap = 4096;

/// This many sequence numbers keep a NACK within the limit on a message's size.
constexpr int kMostAskedAtOnce = 800;

/// A gap is remembered for this long after its picture was played.
constexpr std::chrono::seconds kGapMemory{2};

/// Where the RTT is several times this, each NACK is sent again after it, in case the back channel
/// loses one. The sender answers only the first that it hears.
constexpr Duration kEchoDelay{10'000};

/// An answer counts as at most this much slower than usual, since it may be to a later NACK.
constexpr Duration kLargestStep{20'000};

/// A stream's numbers start at 1, so the losses at its very start can be seen too.
std::int64_t number_before(const wire::Header& first) {
  const bool is_opening = first.picture == 0 && first.sequence > 0 && first.sequence < kWidestGap;
  return is_opening ? 0 : first.sequence - 1;
}

}  // namespace

NackGenerator::NackGenerator(const wire::Header& first)
    : newest_(number_before(first)), newest_arrived_(newest_), timestamp_(first.timestamp) {}

bool NackGenerator::is_lost_by(const wire::Header& header) const {
  const std::int64_t ahead = number_of(header.sequence) - newest_;
  const auto later = wire::Ticks{static_cast<std::int32_t>(header.timestamp - timestamp_)};
  return ahead > kWidestGap ||
         (ahead <= 0 && later > std::chrono::seconds(1) && !gaps_.contains(newest_ + ahead));
}

bool NackGenerator::note_arrival(const wire::Header& header, bool usable, Time now) {
  const std::int64_t number = number_of(header.sequence);
  bool was_asked = false;
  if (number > newest_) {
    const Time noticed = note_opening(header, now);
    was_asked = tail_asked_ && tail_asked_->timestamp == header.timestamp &&
                now - tail_asked_->at >= rtt_ / 2;
    // What seems an answer may still be a slow original, so it lengthens the wait by a little.
    if (number == newest_ + 1 && tail_ && header.timestamp == tail_->timestamp) {
      const Duration pause = now - tail_->noticed;
      longest_pause_ =
          std::max(longest_pause_ * 63 / 64,
                   was_asked ? std::min(pause, longest_pause_ + kLargestStep / 2) : pause);
    }
    open_gaps(number + 1, header.timestamp, noticed);
    if (was_asked) gaps_.at(number).asked = now;
  }
  if (const auto gap = gaps_.find(number); gap != gaps_.end() && usable) {
    // No answer to a NACK comes in less than half of the RTT, so such a datagram is the original.
    const Duration waited = now - gap->second.noticed;
    was_asked = gap->second.asked.has_value() && (was_asked || waited >= rtt_ / 2);
    if (!was_asked && number < newest_arrived_) reordering_.note_overtaken(waited);
    if (const auto asked = std::exchange(gap->second.first_asked, std::nullopt); asked && was_asked)
      queueing_ += (std::clamp(now - *asked - rtt_, {}, queueing_ + kLargestStep) - queueing_) / 8;
    gap->second.is_filled = true;
    if (!was_asked) gaps_.erase(gap);
  }
  if (number == newest_) {
    const bool is_open = !header.last_fragment && !header.end_of_stream && !header.is_answer();
    tail_ = is_open ? std::optional(Gap{now, header.timestamp}) : std::nullopt;
  }
  if (number > newest_arrived_ && !was_asked) {
    reordering_.note_in_order();
    newest_arrived_ = number;
    // An answer bears an earlier picture's timestamp.
    if (!header.is_answer()) timestamp_ = header.timestamp;
    arrived_ = now;
  }
  return was_asked;
}

void NackGenerator::note_sent(std::int64_t number, Time now) {
  if (number <= newest_ || number - newest_ > kWidestGap) return;
  // If the last picture had ended, these are of one that is as new as can be.
  const auto since = std::chrono::floor<wire::Ticks>(tail_ ? Duration{} : now - arrived_);
  open_gaps(number + 1, timestamp_ + since.count(), now);
  tail_.reset();
}

void NackGenerator::note_rebuilt(std::int64_t number) {
  if (gaps_.contains(number)) gaps_.at(number).is_filled = true;
}

void NackGenerator::note_wanted(const wire::Header& header, Time now) {
  const std::int64_t number = number_of(header.sequence);
  if (number > newest_ || number < newest_ - kWidestGap) return;
  gaps_.try_emplace(number, Gap{now, header.timestamp}).first->second.is_filled = false;
  next_request_ = now;
}

std::optional<v1::ResendRequest> NackGenerator::request(const RepairTiming& timing) {
  next_request_.reset();
  if (!timing.rtt) return std::nullopt;
  std::erase_if(gaps_, [&](const auto& entry) {
    return timing.play_time(entry.second.timestamp) + kGapMemory < timing.now;
  });
  rtt_ = *timing.rtt;
  const wire::RetransmissionTiming rule = this->rule(rtt_, timing.reordering_tolerance);
  const Duration late_window =
      timing.late_picture_time ? rule.late_window(*timing.late_picture_time) : Duration{};
  const auto is_to_ask = [&](Gap& gap, Duration wait) {
    const Duration again = gap.is_echo_due ? kEchoDelay : rule.nack_period();
    const Time due = gap.asked ? *gap.asked + again : gap.noticed + wait;
    const Time at = std::max(due, timing.now);
    const bool is_of_use =
        rule.is_in_time(timing.play_time(gap.timestamp) - at) || at < gap.noticed + late_window;
    if (gap.is_filled || !is_of_use) return false;
    if (due > timing.now) {
      next_request_ = earliest(next_request_, due);
      return false;
    }
    if (!gap.is_echo_due) gap.asked = timing.now;
    gap.first_asked = gap.first_asked.value_or(timing.now);
    gap.is_echo_due = !gap.is_echo_due && rtt_ > 4 * kEchoDelay;
    next_request_ =
        earliest(next_request_, *gap.asked + (gap.is_echo_due ? kEchoDelay : rule.nack_period()));
    return true;
  };
  v1::ResendRequest request;
  for (auto& [number, gap] : gaps_) {
    if (request.sequences_size() == kMostAskedAtOnce) {
      next_request_ = timing.now;
      break;
    }
    if (is_to_ask(gap, rule.first_nack())) request.add_sequences(number & 0xFFFF);
  }
  // The rest of a picture may only be paced out, or waiting in a queue.
  if (tail_ && is_to_ask(*tail_, std::max(timing.reordering_tolerance, 2 * longest_pause_))) {
    request.set_tail_after(newest_ & 0xFFFF);
    if (!tail_asked_ || tail_asked_->timestamp != tail_->timestamp)
      tail_asked_ = {tail_->timestamp, timing.now};
  }
  if (!tail_ && late_window > Duration{}) ask_for_overdue_picture(timing, request);
  return request.sequences().empty() && !request.has_tail_after() ? std::nullopt
                                                                  : std::optional(request);
}

/// For a datagram that is newer than any before. Returns since when those before it have been
/// missed.
Time NackGenerator::note_opening(const wire::Header& header, Time now) {
  if (header.end_of_stream) cadence_ = {};
  const bool is_of_answered = tail_asked_ && tail_asked_->timestamp == header.timestamp;
  if (header.timestamp == timestamp_ || is_of_answered || header.is_answer()) return now;
  const Time asked = cadence_.asked().value_or(now);
  if (!cadence_.note_opening(header.timestamp, number_of(header.sequence) == newest_ + 1, rtt_,
                             now))
    return asked;
  tail_asked_ = {header.timestamp, asked};
  return now;
}

/// It names the datagram that would come next, and the rest of that one's picture.
void NackGenerator::ask_for_overdue_picture(const RepairTiming& timing,
                                            v1::ResendRequest& request) {
  cadence_.set_picture_time(*timing.late_picture_time);
  const std::optional<Time> due = cadence_.overdue_at();
  if (!due || *due > timing.now) {
    next_request_ = earliest(next_request_, due);
    return;
  }
  cadence_.note_asked(timing.now);
  request.add_sequences((newest_ + 1) & 0xFFFF);
  request.set_tail_after((newest_ + 1) & 0xFFFF);
}

/// Where a picture lacked its end, the first of them is that picture's, and any request for its
/// tail has covered it. The others may be the next picture's.
void NackGenerator::open_gaps(std::int64_t end, std::uint32_t timestamp, Time now) {
  for (std::int64_t number = newest_ + 1; number < end; ++number) {
    const bool is_tail = tail_ && number == newest_ + 1 && number + 1 < end;
    gaps_[number] = is_tail ? Gap{now, tail_->timestamp, false, tail_->asked} : Gap{now, timestamp};
  }
  newest_ = end - 1;
  gaps_.erase(gaps_.begin(), gaps_.lower_bound(newest_ - 2 * kWidestGap));
}

}  // namespace rainfade
