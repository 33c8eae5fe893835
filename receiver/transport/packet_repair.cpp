#include "receiver/transport/packet_repair.hpp"

namespace rainfade {
namespace {

/// Reports go on while nothing arrives, since that is how a sender learns of a stall.
constexpr Duration kReportPeriod{33'000};

}  // namespace

void PacketRepair::follow(const v1::SenderStatus& status) {
  keeps_datagrams_ |= status.parity_span() > 0;
  reports_ = status.wants_path_reports() && !status.ended();
  asks_ = status.resends();
}

bool PacketRepair::receive(const wire::Header& header, bool intact, Bytes sent, Time now) {
  if (watch_.is_lost_by(header)) {
    watch_ = {};
    decoder_ = {};
  }
  const bool was_asked = watch_.note_arrival(header, intact, now);
  if (!sent.empty()) keep(decoder_.add(watch_.number_of(header.sequence), std::move(sent)));
  return was_asked;
}

void PacketRepair::receive(fec::SlidingParity parity, Time now) {
  keeps_datagrams_ = true;
  if (!watch_.has_begun()) return;
  parity.first = watch_.number_of(parity.first);
  watch_.note_sent(parity.first + parity.count - 1, now);
  keep(decoder_.add(parity));
}

std::optional<v1::Feedback> PacketRepair::poll(const Timing& timing) {
  if (!watch_.has_begun()) return std::nullopt;
  std::optional<v1::Feedback> feedback;
  if (auto request = asks_ ? watch_.request(timing) : std::nullopt)
    *feedback.emplace().mutable_resend() = std::move(*request);
  if (reports_ && timing.now >= next_report_ && !feedback) {
    *feedback.emplace().mutable_path() = watch_.report(timing);
    next_report_ = timing.now + kReportPeriod;
  }
  return feedback;
}

std::optional<Time> PacketRepair::next_wakeup() const {
  if (!watch_.has_begun()) return std::nullopt;
  return earliest(asks_ ? watch_.next_request() : std::nullopt,
                  reports_ ? std::optional(next_report_) : std::nullopt);
}

void PacketRepair::keep(fec::SlidingDecoder::Rebuilt rebuilt) {
  for (auto& one : rebuilt) {
    watch_.note_rebuilt(one.first);
    rebuilt_.push_back(std::move(one));
  }
}

}  // namespace rainfade
