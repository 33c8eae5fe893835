#include "sender/transport/retransmitter.hpp"

#include <algorithm>
#include <set>

namespace rainfade {
namespace {

/// Retransmission adds at most this share to the bytes of video.
constexpr double kMostRetransmittedShare = 0.6;

}  // namespace

void Retransmitter::earn(std::size_t video_bytes, double bytes_per_second) {
  credit_bytes_ =
      std::min(credit_bytes_ + kMostRetransmittedShare * static_cast<double>(video_bytes),
               kMostRetransmittedShare * bytes_per_second);
}

Retransmitter::Answer Retransmitter::answer(const v1::ResendRequest& nack, History& history,
                                            const Limits& limits, Time now) {
  std::set<std::int64_t> numbers;
  for (const std::uint32_t sequence : nack.sequences()) numbers.insert(history.number_of(sequence));
  for (std::int64_t number = history.number_of(nack.tail_after());
       nack.has_tail_after() && history.has(number) && !history.at(number).ends_picture;)
    numbers.insert(++number);
  std::erase_if(numbers, [&](std::int64_t number) {
    return !history.has(number) || now < history.at(number).answered_until ||
           history.at(number).retransmissions >= kMostTimes;
  });

  double bytes = 0;
  for (const std::int64_t number : numbers)
    bytes += static_cast<double>(history.at(number).datagram.size());
  if (bytes > limits.most_bytes.value_or(bytes))
    return {{}, history.at(*numbers.begin()).origin.picture};

  credit_bytes_ = std::min(credit_bytes_, limits.spare_bytes.value_or(credit_bytes_));
  Answer answer;
  for (const std::int64_t number : numbers) {
    if (credit_bytes_ <= 0) break;
    History::Sent& sent = history.at(number);
    ++sent.retransmissions;
    sent.answered_until = now + limits.rtt;
    credit_bytes_ -= static_cast<double>(sent.datagram.size());
    answer.datagrams.push_back(sent.datagram);
    if (!limits.sends_twice) continue;
    credit_bytes_ -= static_cast<double>(sent.datagram.size());
    second_copies_.push_back(sent.datagram);
  }
  return answer;
}

}  // namespace rainfade
