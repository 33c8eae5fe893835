#include "receiver/transport/rtcp_reporter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rainfade {
namespace {

constexpr Duration kReceiverReportPeriod{500'000};
constexpr Duration kPliPeriod{500'000};
constexpr Duration kGuessedRtt{40'000};
constexpr Duration kLeastRtt{10'000};

/// A NACK is remembered for this long, and a stream that is silent for as long is sent nothing
/// more.
constexpr std::chrono::seconds kRtcpMemory{3};

}  // namespace

bool RtcpReporter::note_arrival(std::uint16_t sequence, Time stamped, Time now) {
  // A standard sender takes no request for the rest of a picture, so each datagram passes for an
  // end.
  const wire::Header header{.sequence = sequence,
                            .timestamp = wire::to_timestamp(stamped),
                            .picture = 1,
                            .last_fragment = true,
                            .protection = {}};
  if (!counted_) counted_.emplace(header);
  counted_->nacks.note_arrival(header, true, now);
  heard_ = now;
  if (const auto asked = asked_.extract(sequence)) {
    rtts_.add(now - asked.mapped(), now);
    return true;
  }
  // What is retransmitted still counts as lost, so that the sender learns of the link.
  ++counted_->arrived;
  const Duration transit = now - stamped;
  const Duration change =
      std::chrono::abs(transit - std::exchange(transit_, transit).value_or(transit));
  jitter_ms_ += (std::min(to_milliseconds(change), 1e4) - jitter_ms_) / 16;
  return false;
}

void RtcpReporter::note_other(std::uint16_t sequence) {
  if (!counted_ || counted_->nacks.number_of(sequence) != counted_->nacks.newest() + 1) return;
  ++counted_->arrived;
  counted_->nacks.note_sent(counted_->nacks.newest() + 1, heard_);
  counted_->nacks.note_rebuilt(counted_->nacks.newest());
}

void RtcpReporter::note_sender_report(const wire::Rtcp::SenderReport& report, Time now) {
  sender_report_ = {report.short_ntp(), now};
}

Duration RtcpReporter::rtt() const {
  return std::max(rtts_.get().value_or(kGuessedRtt), kLeastRtt);
}

std::optional<Bytes> RtcpReporter::poll(RepairTiming timing) {
  const Time now = timing.now;
  if (!counted_) return std::nullopt;
  timing.rtt = rtt();
  wire::Rtcp rtcp{receiver_};
  if (const std::optional<v1::ResendRequest> request = counted_->nacks.request(timing)) {
    rtcp.nacks.assign(request->sequences().begin(), request->sequences().end());
    for (const std::uint16_t sequence : rtcp.nacks) asked_.try_emplace(sequence, now);
  }
  const bool is_heard = now - heard_ < kRtcpMemory;
  rtcp.wants_keyframe = is_damaged_ && is_heard && now >= next_pli_;
  if (rtcp.wants_keyframe) next_pli_ = now + kPliPeriod + rtt();
  if (rtcp.nacks.empty() && !rtcp.wants_keyframe && (now < next_report_ || !is_heard))
    return std::nullopt;
  next_report_ = now + kReceiverReportPeriod;
  std::erase_if(asked_, [&](const auto& entry) { return now - entry.second > kRtcpMemory; });
  rtcp.reception = reception(now);
  return wire::write_rtcp(rtcp, stream_);
}

/// Reports need no time of their own, since the receiver wakes for each datagram and picture.
std::optional<Time> RtcpReporter::next_wakeup() const {
  return counted_ ? counted_->nacks.next_request() : std::nullopt;
}

wire::Rtcp::Reception RtcpReporter::reception(Time now) {
  Counted& counted = *counted_;
  const std::int64_t expected = counted.nacks.newest() - counted.before_first;
  const std::int64_t lately = expected - std::exchange(counted.expected_at_report, expected);
  const std::int64_t arrived =
      counted.arrived - std::exchange(counted.arrived_at_report, counted.arrived);
  wire::Rtcp::Reception reception{
      lately > 0 ? static_cast<int>(256 * (lately - std::min(arrived, lately)) / lately) : 0,
      static_cast<int>(expected - counted.arrived),
      static_cast<std::uint32_t>(counted.nacks.newest()),
      wire::to_timestamp(Time{from_milliseconds(jitter_ms_)})};
  if (!sender_report_) return reception;
  reception.last_sender_report = sender_report_->first;
  reception.since_sender_report =
      std::chrono::round<wire::ShortNtp>(now - sender_report_->second).count();
  return reception;
}

}  // namespace rainfade
