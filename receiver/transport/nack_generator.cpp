#include "receiver/transport/nack_generator.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/bits/bit_writer.hpp"

namespace rainfade {
namespace {

constexpr std::int64_t kWidestGap = 4096;

/// They keep a message within its limit.
constexpr int kMostAskedAtOnce = 800;
constexpr std::int64_t kMostFates = 16'000;

}  // namespace

bool NackGenerator::is_lost_by(const wire::Header& header) const {
  if (!last_) return false;
  const std::int64_t ahead = number_of(header.sequence) - newest_;
  const auto later = wire::Ticks{static_cast<std::int32_t>(header.timestamp - last_->timestamp)};
  return ahead > kWidestGap ||
         (ahead <= 0 && later > std::chrono::seconds(1) && !gaps_.contains(newest_ + ahead));
}

bool NackGenerator::note_arrival(const wire::Header& header, bool usable, Time now) {
  if (!last_) {
    // A stream's numbers start at 1, so the losses at its very start can be seen too.
    const bool is_opening =
        header.picture == 0 && header.sequence > 0 && header.sequence < kWidestGap;
    reported_ = newest_arrived_ = newest_ = is_opening ? 0 : header.sequence - 1;
    last_ = header;
  }
  const std::int64_t number = number_of(header.sequence);
  bool was_asked = false;
  if (number > newest_) {
    was_asked = tail_asked_ == header.timestamp;
    open_gaps(number + 1, header.timestamp, now);
    if (was_asked) gaps_.at(number).asked = now;
  }
  if (const auto gap = gaps_.find(number); gap != gaps_.end() && usable) {
    was_asked = gap->second.asked.has_value();
    gap->second.is_filled = true;
    if (!was_asked) gaps_.erase(gap);
  }
  if (number == newest_) {
    const bool is_open = !header.last_fragment && !header.end_of_stream && !header.is_answer();
    tail_ = is_open ? std::optional(Gap{now, header.timestamp}) : std::nullopt;
  }
  if (number > newest_arrived_ && !was_asked) {
    newest_arrived_ = number;
    // An answer bears an earlier picture's timestamp.
    if (!header.is_answer()) last_ = header;
    arrived_ = now;
    if (header.last_fragment && !header.end_of_stream) picture_end_ = {header.timestamp, now};
  }
  return was_asked;
}

void NackGenerator::note_sent(std::int64_t number, Time now) {
  if (number <= newest_ || number - newest_ > kWidestGap) return;
  // If the last picture had ended, these are of one that is as new as can be.
  const auto since = std::chrono::floor<wire::Ticks>(tail_ ? Duration{} : now - arrived_);
  open_gaps(number + 1, last_->timestamp + since.count(), now);
  tail_.reset();
}

void NackGenerator::note_rebuilt(std::int64_t number) {
  if (gaps_.contains(number)) gaps_.at(number).is_filled = true;
}

std::optional<v1::ResendRequest> NackGenerator::request(const RepairTiming& timing) {
  next_request_.reset();
  if (!timing.rtt) return std::nullopt;
  const auto is_to_ask = [&](Gap& gap) {
    const Duration again = *timing.rtt + timing.reordering_tolerance + kAnswerMargin;
    const Time last_chance = timing.play_time(gap.timestamp) - *timing.rtt;
    Time due = gap.asked ? *gap.asked + again : gap.noticed + timing.reordering_tolerance;
    if (gap.is_filled || std::max(due, timing.now) > last_chance) return false;
    const bool is_due = due <= timing.now;
    if (is_due) due = *(gap.asked = timing.now) + again;
    next_request_ = earliest(next_request_, due);
    return is_due;
  };
  v1::ResendRequest request;
  for (auto& [number, gap] : gaps_) {
    if (request.sequences_size() == kMostAskedAtOnce) {
      next_request_ = timing.now;
      break;
    }
    if (is_to_ask(gap)) request.add_sequences(number & 0xFFFF);
  }
  if (tail_ && is_to_ask(*tail_)) {
    request.set_tail_after(newest_ & 0xFFFF);
    tail_asked_ = tail_->timestamp;
  }
  return request.sequences().empty() && !request.has_tail_after() ? std::nullopt
                                                                  : std::optional(request);
}

v1::PathReport NackGenerator::report(const RepairTiming& timing) {
  if (const auto end = std::exchange(picture_end_, std::nullopt)) {
    const double deadline_ms = to_milliseconds(timing.play_time(end->first) - end->second);
    deadline_ms_ = std::lerp(deadline_ms_.value_or(deadline_ms), deadline_ms, 0.1);
  }
  v1::PathReport report;
  report.set_newest(newest_arrived_ & 0xFFFF);
  report.set_held_us(std::min<std::int64_t>((timing.now - arrived_).count(), 1'000'000'000));
  report.set_slack_us(from_milliseconds(deadline_ms_.value_or(to_milliseconds(
                                            timing.play_time(last_->timestamp) - arrived_)))
                          .count());

  reported_ = std::max(reported_, newest_ - kMostFates);
  report.set_first((reported_ + 1) & 0xFFFF);
  BitWriter fates;
  for (; reported_ < newest_; ++reported_) {
    const auto gap = gaps_.find(reported_ + 1);
    if (gap != gaps_.end() && gap->second.noticed + timing.reordering_tolerance > timing.now) break;
    fates.put_flag(gap == gaps_.end());
  }
  report.set_count(fates.bit_count());
  const Bytes bytes = fates.finish();
  report.set_fates(bytes.data(), bytes.size());
  std::erase_if(gaps_, [&](const auto& entry) {
    return entry.first <= reported_ &&
           timing.play_time(entry.second.timestamp) + std::chrono::seconds(1) < timing.now;
  });
  return report;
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
