#include "sender/transport/retransmitter.hpp"

#include <algorithm>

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

std::vector<Bytes> Retransmitter::answer(const v1::ResendRequest& nack, History& history,
                                         const Limits& limits, Time now) {
  credit_bytes_ = std::min(credit_bytes_, limits.spare_bytes.value_or(credit_bytes_));
  std::vector<Bytes> datagrams;
  const auto retransmit = [&](std::int64_t number) {
    if (!history.has(number) || credit_bytes_ <= 0) return;
    History::Sent& sent = history.at(number);
    if (now < sent.answered_until || sent.retransmissions >= kMostTimes) return;
    ++sent.retransmissions;
    sent.answered_until = now + limits.rtt;
    credit_bytes_ -= static_cast<double>(sent.datagram.size());
    datagrams.push_back(sent.datagram);
    if (!limits.is_last_chance) return;
    credit_bytes_ -= static_cast<double>(sent.datagram.size());
    second_copies_.push_back(sent.datagram);
  };
  for (const std::uint32_t sequence : nack.sequences()) retransmit(history.number_of(sequence));
  if (!nack.has_tail_after()) return datagrams;
  for (std::int64_t number = history.number_of(nack.tail_after());
       history.has(number) && !history.at(number).ends_picture;)
    retransmit(++number);
  return datagrams;
}

}  // namespace rainfade
