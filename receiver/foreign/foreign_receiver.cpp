#include "receiver/foreign/foreign_receiver.hpp"

#include <utility>

namespace rainfade {

bool ForeignReceiver::receive(ForeignDatagram datagram, Time now) {
  if (current_ && current_->receive(datagram, now)) {
    heard_stranger_ |= successor_ != nullptr;
    successor_.reset();
    return true;
  }
  if (successor_ && successor_->receive(datagram, now)) return !is_busy(now);
  const std::uint32_t stream = datagram.datagram.header.stream;
  std::optional<StreamFinder::Found> found = finder_.add(std::move(datagram), now);
  if (!found) return !is_busy(now) && finder_.awaits_keyframe(now) == stream;
  const bool is_free = !is_busy(now);
  (current_ ? successor_ : current_) =
      std::make_unique<ForeignPlayer>(std::move(*found), options_, rtcp_ssrc_);
  return is_free;
}

bool ForeignReceiver::receive(const wire::Rtcp& rtcp, Time now) {
  return current_ ? current_->receive(rtcp, now) : finder_.awaits_keyframe(now) == rtcp.from;
}

PlayerOutput ForeignReceiver::poll(Time now) {
  if (successor_ && !is_busy(now)) current_ = std::move(successor_);
  PlayerOutput output = current_ ? current_->poll(now) : PlayerOutput();
  if (!rtcp_ssrc_ || now < next_request_ || is_busy(now)) return output;
  if (const std::optional<std::uint32_t> stream = finder_.awaits_keyframe(now)) {
    output.rtcp.push_back(wire::write_rtcp({.from = *rtcp_ssrc_, .wants_keyframe = true}, *stream));
    next_request_ = now + std::chrono::milliseconds(500);
  }
  return output;
}

std::optional<Time> ForeignReceiver::next_wakeup() const {
  if (!current_) return std::nullopt;
  const bool awaits_turn = successor_ && current_->has_caught_up();
  return earliest(current_->next_wakeup(),
                  awaits_turn ? std::optional(current_->heard() + kTimeToGiveWay) : std::nullopt);
}

bool ForeignReceiver::is_busy(Time now) const {
  return current_ && (now - current_->heard() < kTimeToGiveWay || !current_->has_caught_up());
}

void ForeignReceiver::give_way() {
  current_.reset();
  successor_.reset();
}

}  // namespace rainfade
