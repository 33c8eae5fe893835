#include "receiver/foreign/stream_numbering.hpp"

#include <utility>

namespace rainfade {
namespace {

/// A longer run of sequence numbers is a jump, and not a loss.
constexpr int kLongestDropout = 3000;

/// A timestamp is a jump if it is this far from where the clock would put it. B pictures and late
/// datagrams stay within it.
constexpr std::chrono::seconds kLargestTimeStep{3};

}  // namespace

std::vector<StreamNumbering::Numbered> StreamNumbering::add(ForeignDatagram datagram, Time now) {
  const wire::Header header = datagram.datagram.header;
  if (!heard_) {
    timestamp_ = header.timestamp;
    heard_ = now;
    return {advance(std::move(datagram), header.sequence, now)};
  }
  const std::int64_t number = number_of(header.sequence);
  const std::int64_t ahead = number - newest_;
  const bool timely = is_timely(header.timestamp, now);
  if (ahead == 1 || (ahead > 1 && ahead <= kLongestDropout && timely))
    return {advance(std::move(datagram), number, now)};
  if (ahead <= 0 && ahead > -kLongestDropout && timely &&
      step_to(header.timestamp) <= wire::Ticks{})
    return {{std::move(datagram), number,
             Time{std::chrono::round<Duration>(ticks_ + step_to(header.timestamp))}}};

  if (!stray_ ||
      static_cast<std::uint16_t>(header.sequence - stray_->datagram.header.sequence) != 1) {
    stray_ = std::move(datagram);
    return {};
  }
  Numbered first = advance(*std::exchange(stray_, std::nullopt), newest_ + 1, now);
  first.is_restart = true;
  return {std::move(first), advance(std::move(datagram), newest_ + 1, now)};
}

bool StreamNumbering::is_timely(std::uint32_t timestamp, Time now) const {
  return step_to(timestamp) > -kLargestTimeStep &&
         step_to(timestamp) < now - heard_.value_or(now) + kLargestTimeStep;
}

StreamNumbering::Numbered StreamNumbering::advance(ForeignDatagram datagram, std::int64_t number,
                                                   Time now) {
  const wire::Header& header = datagram.datagram.header;
  const wire::Ticks step = is_timely(header.timestamp, now)
                               ? step_to(header.timestamp)
                               : std::chrono::round<wire::Ticks>(now - *heard_) + wire::Ticks{1};
  const Time stamped{std::chrono::round<Duration>(ticks_ + step)};
  if (step > wire::Ticks{}) {
    ticks_ += step;
    timestamp_ = header.timestamp;
  }
  newest_ = number;
  sequence_ = header.sequence;
  heard_ = now;
  return {std::move(datagram), number, stamped};
}

}  // namespace rainfade
