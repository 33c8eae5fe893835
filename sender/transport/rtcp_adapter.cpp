#include "sender/transport/rtcp_adapter.hpp"

#include <algorithm>

#include "common/wire/datagram.hpp"

namespace rainfade {
namespace {

constexpr std::chrono::milliseconds kSenderReportPeriod{500};

/// Five of RTCP's usual intervals (RFC 3550, section 6.3.5).
constexpr std::chrono::seconds kPeerTimeout{25};
constexpr std::size_t kMostPeers = 16;

/// Loss is judged over at least this time and this many datagrams, since a NACK brings a report
/// with it.
constexpr std::chrono::milliseconds kShortestJudgement{500};
constexpr int kFewestJudged = 30;

/// A sender that has no wall clock may count from any time (RFC 3550, section 6.4.1).
std::uint64_t ntp_of(Time time) {
  const auto us = static_cast<std::uint64_t>(time.time_since_epoch().count());
  return (us / 1'000'000) << 32 | ((us % 1'000'000) << 32) / 1'000'000;
}

}  // namespace

std::optional<v1::Feedback> RtcpAdapter::receive(ByteView datagram, Time now) {
  const std::optional<wire::Rtcp> rtcp = wire::read_rtcp(datagram, stream_);
  if (!rtcp) return std::nullopt;
  if (rtcp->is_leaving) peers_.erase(rtcp->from);
  if (rtcp->is_leaving || (!rtcp->reception && rtcp->nacks.empty() && !rtcp->wants_keyframe) ||
      (!peers_.contains(rtcp->from) && peers_.size() == kMostPeers))
    return std::nullopt;
  Peer& peer = peers_.try_emplace(rtcp->from, Peer{now, now}).first->second;
  peer.heard = now;
  v1::Feedback feedback = feedback_from(rtcp->from);
  if (rtcp->reception) judge(*rtcp->reception, peer, *feedback.mutable_reception(), now);
  for (const std::uint16_t sequence : rtcp->nacks)
    feedback.mutable_resend()->add_sequences(sequence);
  feedback.set_wants_keyframe(rtcp->wants_keyframe);
  return feedback;
}

std::vector<v1::Feedback> RtcpAdapter::signs_of_life(Time now) {
  std::erase_if(peers_, [&](const auto& entry) { return now - entry.second.heard > kPeerTimeout; });
  std::vector<v1::Feedback> all;
  all.reserve(peers_.size());
  for (const auto& [ssrc, peer] : peers_) all.push_back(feedback_from(ssrc));
  return all;
}

std::optional<Bytes> RtcpAdapter::report(int datagrams, int payload_bytes, Time now) {
  sent_.packets += datagrams;
  sent_.payload_bytes += payload_bytes;
  // The first waits, so that a receiver meets the stream before its report.
  if (next_report_ == Time::min()) next_report_ = now + kSenderReportPeriod / 5;
  if (now < next_report_) return std::nullopt;
  next_report_ = now + kSenderReportPeriod;
  sent_.ntp = ntp_of(now);
  sent_.timestamp = wire::to_timestamp(now);
  return wire::write_rtcp({stream_, sent_}, stream_);
}

v1::Feedback RtcpAdapter::feedback_from(std::uint32_t peer) const {
  v1::Feedback feedback;
  feedback.set_stream(stream_);
  feedback.set_receiver(peer);
  feedback.mutable_reception();
  return feedback;
}

void RtcpAdapter::judge(const wire::Rtcp::Reception& reception, Peer& peer, v1::Reception& told,
                        Time now) {
  const auto rtt =
      static_cast<std::int32_t>(wire::Rtcp::SenderReport{ntp_of(now)}.short_ntp() -
                                reception.last_sender_report - reception.since_sender_report);
  if (reception.last_sender_report != 0 && rtt >= 0 && wire::ShortNtp{rtt} < kPeerTimeout)
    told.set_rtt_us(std::chrono::round<Duration>(wire::ShortNtp{rtt}).count());
  if (peer.reception) {
    const auto expected = static_cast<std::int32_t>(reception.highest - peer.reception->highest);
    if (expected >= 0 && (expected < kFewestJudged || now - peer.judged < kShortestJudgement))
      return;
    if (expected > 0)
      told.set_loss(std::clamp(1.0 * (reception.lost - peer.reception->lost) / expected, 0.0, 1.0));
  }
  peer.reception = reception;
  peer.judged = now;
}

}  // namespace rainfade
