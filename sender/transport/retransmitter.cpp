#include "sender/transport/retransmitter.hpp"

#include <algorithm>
#include <utility>

#include "common/wire/retransmission_timing.hpp"

namespace rainfade {
namespace {

/// Retransmission adds at most this share to the bytes of video.
constexpr double kMostRetransmittedShare = 0.6;

/// Retransmitting more than this many pictures' bytes in a row costs more than NEWPRED does, unless
/// they are only a few datagrams.
constexpr double kMostPicturesRetransmitted = 3.5;
constexpr double kAlwaysRetransmitted = 5000;

/// No NACK comes for a picture from before this many changes of reference.
constexpr std::size_t kMostLeftBehind = 256;

/// A receiver that misses a whole picture names its first datagram, and that one's tail. If the
/// picture was skipped, the number has gone to a later one, which left after `rtt_ago`.
std::set<std::int64_t> numbers_in(const v1::ResendRequest& nack, const History& history,
                                  Time rtt_ago) {
  std::set<std::int64_t> numbers;
  for (const std::uint32_t sequence : nack.sequences()) numbers.insert(history.number_of(sequence));
  std::int64_t number = history.number_of(nack.tail_after());
  if (!nack.has_tail_after() || !history.has(number)) return numbers;
  if (history.at(number).at > rtt_ago + wire::RetransmissionTiming::kMargin &&
      numbers.erase(number) > 0)
    return numbers;
  while (history.has(number) && !history.at(number).ends_picture) numbers.insert(++number);
  return numbers;
}

}  // namespace

void Retransmitter::earn(std::size_t video_bytes, double bytes_per_second) {
  credit_bytes_ =
      std::min(credit_bytes_ + kMostRetransmittedShare * static_cast<double>(video_bytes),
               kMostRetransmittedShare * bytes_per_second);
}

void Retransmitter::leave_behind(std::int64_t reference, std::int64_t next, Time last_captured) {
  left_behind_.push_back({reference + 1, next - 1, last_captured});
  if (left_behind_.size() > kMostLeftBehind) left_behind_.pop_front();
}

Retransmitter::Answer Retransmitter::answer(const v1::ResendRequest& nack, History& history,
                                            const Limits& limits, Time now) {
  std::set<std::int64_t> numbers = numbers_in(nack, history, now - limits.rtt);
  std::erase_if(numbers, [&](std::int64_t number) {
    return !history.has(number) || now < history.at(number).answered_until ||
           history.at(number).retransmissions >= kMostTimes ||
           !is_of_use(history.at(number).origin.picture, limits.too_old);
  });

  double bytes = 0;
  for (const std::int64_t number : numbers)
    bytes += static_cast<double>(history.at(number).datagram.size());
  Answer answer;
  if (!numbers.empty() && is_too_much(bytes, limits, now)) {
    for (const std::int64_t number : numbers)
      answer.refused.insert(history.at(number).origin.picture);
    return answer;
  }

  credit_bytes_ = std::min(credit_bytes_, limits.spare_bytes.value_or(credit_bytes_));
  for (const std::int64_t number : numbers) {
    if (credit_bytes_ <= 0) break;
    History::Sent& sent = history.at(number);
    ++sent.retransmissions;
    sent.answered_until = now + limits.rtt;
    credit_bytes_ -= static_cast<double>(sent.datagram.size());
    answer.datagrams.push_back(sent.datagram);
    recent_bytes_ += static_cast<double>(sent.datagram.size());
    if (!limits.sends_twice) continue;
    credit_bytes_ -= static_cast<double>(sent.datagram.size());
    second_copies_.push_back(sent.datagram);
  }
  return answer;
}

bool Retransmitter::is_of_use(std::int64_t picture, Time too_old) const {
  return std::ranges::none_of(left_behind_, [&](const LeftBehind& run) {
    return picture >= run.first && picture <= run.last && run.last_captured < too_old;
  });
}

/// One hole is often asked for in several NACKs, so those of the last few pictures count together.
bool Retransmitter::is_too_much(double bytes, const Limits& limits, Time now) {
  const Duration passed = now - std::exchange(recent_at_, now);
  if (!limits.picture_bytes) {
    recent_bytes_ = 0;
    return false;
  }
  const double pictures = to_milliseconds(passed) / to_milliseconds(limits.picture_time);
  recent_bytes_ = std::max(recent_bytes_ - pictures * *limits.picture_bytes, 0.0);
  return recent_bytes_ + bytes >
         std::max(kMostPicturesRetransmitted * *limits.picture_bytes, kAlwaysRetransmitted);
}

}  // namespace rainfade
