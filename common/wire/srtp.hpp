// SRTP and SRTCP (RFC 3711) with AES_CM_128_HMAC_SHA1_80, by libsrtp2. Packet FEC has the form of
// RTCP, and so travels as SRTCP.
#pragma once

#include <array>
#include <deque>
#include <memory>
#include <optional>

#include "common/base/bytes.hpp"

struct srtp_ctx_t_;

namespace rainfade::wire {

class Srtp {
 public:
  /// The master key, and then the master salt.
  using Master = std::array<std::uint8_t, 30>;

  /// What is added to each packet.
  static constexpr std::size_t kRtpTrailerBytes = 10;
  static constexpr std::size_t kRtcpTrailerBytes = 14;

  /// Throws RunError if libsrtp2 cannot start.
  explicit Srtp(const Master& master);

  /// Takes RTP or RTCP. A retransmission may be protected again. Nothing if it is so old that its
  /// place in the stream can no longer be told.
  std::optional<Bytes> protect(Bytes packet);

  struct Opened {
    std::optional<Bytes> packet;  ///< nothing if it is forged, damaged or a replay
    bool is_replay = false;
  };

  Opened unprotect(ByteView packet);

 private:
  struct Free {
    void operator()(srtp_ctx_t_* session) const;
  };

  struct Source {
    std::uint32_t ssrc = 0;
    std::unique_ptr<srtp_ctx_t_, Free> session;
  };

  /// With no SSRC, it is for all that we send.
  Source open_session(std::optional<std::uint32_t> ssrc) const;
  Opened search(ByteView packet, std::uint32_t ssrc, std::uint32_t first_rollover);

  Master master_;
  Source sending_;
  std::deque<Source> sources_;  // that have proved to have the key, oldest first
  Source stranger_;             // the latest that has not
  std::uint32_t searched_ = 0;  // its rollover counters that have been tried
};

}  // namespace rainfade::wire
