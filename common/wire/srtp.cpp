#include "common/wire/srtp.hpp"

#include <srtp2/srtp.h>

#include <algorithm>
#include <utility>

#include "common/base/error.hpp"
#include "common/bits/bit_reader.hpp"
#include "common/wire/rtcp.hpp"
#include "common/wire/rtp.hpp"

namespace rainfade::wire {
namespace {

/// How far behind the newest packet a retransmission may be: the most that libsrtp2 allows.
constexpr unsigned kReplayWindow = 0x7FFF;

constexpr std::size_t kMostSrtpSources = 16;
constexpr std::size_t kShortestSrtpPacket = 22;

/// How often the sequence number has wrapped is not in any packet, so a receiver that joins late
/// tries so many rollover counters with each, until one passes. The range is a billion packets.
constexpr int kRolloversInTry = 16;
constexpr std::uint32_t kRolloverRange = 16'384;

Srtp::Opened open_with(srtp_t session, ByteView packet) {
  Bytes bytes(packet.begin(), packet.end());
  int size = static_cast<int>(bytes.size());
  const srtp_err_status_t status =
      (is_rtcp(packet) ? srtp_unprotect_rtcp : srtp_unprotect)(session, bytes.data(), &size);
  if (status != srtp_err_status_ok) return {std::nullopt, status == srtp_err_status_replay_fail};
  bytes.resize(size);
  restore_rtp_crc(bytes);
  return {std::move(bytes)};
}

}  // namespace

void Srtp::Free::operator()(srtp_ctx_t_* session) const { srtp_dealloc(session); }

Srtp::Srtp(const Master& master) : master_(master) {
  static const srtp_err_status_t started = srtp_init();
  if (started != srtp_err_status_ok) throw RunError("libsrtp2 cannot start");
  sending_ = open_session(std::nullopt);
}

Srtp::Source Srtp::open_session(std::optional<std::uint32_t> ssrc) const {
  Master key = master_;
  srtp_policy_t policy{};
  srtp_crypto_policy_set_rtp_default(&policy.rtp);
  srtp_crypto_policy_set_rtcp_default(&policy.rtcp);
  policy.ssrc = {ssrc ? ssrc_specific : ssrc_any_outbound, ssrc.value_or(0)};
  policy.key = key.data();
  policy.window_size = kReplayWindow;
  policy.allow_repeat_tx = ssrc ? 0 : 1;
  srtp_t session = nullptr;
  if (srtp_create(&session, &policy) != srtp_err_status_ok) throw RunError("libsrtp2 cannot start");
  return {ssrc.value_or(0), std::unique_ptr<srtp_ctx_t_, Free>(session)};
}

std::optional<Bytes> Srtp::protect(Bytes packet) {
  clear_rtp_crc(packet);
  int size = static_cast<int>(packet.size());
  packet.resize(packet.size() + SRTP_MAX_TRAILER_LEN + 4);
  if ((is_rtcp(packet) ? srtp_protect_rtcp : srtp_protect)(sending_.session.get(), packet.data(),
                                                           &size) != srtp_err_status_ok)
    return std::nullopt;
  packet.resize(size);
  return packet;
}

Srtp::Opened Srtp::unprotect(ByteView packet) {
  if (packet.size() < kShortestSrtpPacket) return {};
  const std::uint32_t ssrc = BitReader(packet, is_rtcp(packet) ? 32 : 64).read(32);
  const auto known = std::ranges::find(sources_, ssrc, &Source::ssrc);
  if (known == sources_.end()) return search(packet, ssrc, 0);
  Opened opened = open_with(known->session.get(), packet);
  if (opened.packet || opened.is_replay || is_rtcp(packet)) return opened;
  // An outage may have hidden a wrap. Only later counters are tried, so that no replay passes.
  std::uint32_t rollover = 0;
  srtp_get_stream_roc(known->session.get(), ssrc, &rollover);
  return search(packet, ssrc, rollover + 1);
}

Srtp::Opened Srtp::search(ByteView packet, std::uint32_t ssrc, std::uint32_t first_rollover) {
  if (!stranger_.session || stranger_.ssrc != ssrc) {
    stranger_ = open_session(ssrc);
    searched_ = 0;
  }
  for (int tries = 0; tries < (is_rtcp(packet) ? 1 : kRolloversInTry); ++tries) {
    const std::uint32_t further = tries == 0 ? 0 : ++searched_ % kRolloverRange;
    if (!is_rtcp(packet))
      srtp_set_stream_roc(stranger_.session.get(), ssrc, first_rollover + further);
    Opened opened = open_with(stranger_.session.get(), packet);
    if (!opened.packet) continue;
    std::erase_if(sources_, [&](const Source& source) { return source.ssrc == ssrc; });
    if (sources_.size() == kMostSrtpSources) sources_.pop_front();
    sources_.push_back(std::exchange(stranger_, {}));
    return opened;
  }
  return {};
}

}  // namespace rainfade::wire
