// Video in standard RTP (RFC 3550). Ours has a header extension (RFC 8285), which
// other receivers pass over. docs/wire-format.md has the layout.
#pragma once

#include <optional>

#include "common/wire/datagram.hpp"

namespace rainfade::wire {

inline constexpr int kVideoPayloadType = 96;

/// With our extension, and the description in it.
inline constexpr std::size_t kRtpHeaderBytes = 28;
inline constexpr std::size_t kRtpDescriptionBytes = 12;

/// What a header with a lead has besides.
inline constexpr std::size_t kRtpLeadBytes = 4;

constexpr int kTicksInMillisecond = Ticks(std::chrono::milliseconds(1)).count();

/// Whether its datagram takes kRtpLeadBytes more.
inline bool has_lead(const Header& header) { return header.lead != 0 || header.lead_ms != 0; }

/// The header's content must be kRtpVideo.
Bytes write_rtp(const Datagram& datagram);

/// Nothing unless it has our extension, and passes the CRC there.
std::optional<Datagram> read_own_rtp(ByteView bytes);

/// Any datagram of ours that has a header, RTP's or a sealed one.
std::optional<Datagram> read_own_datagram(ByteView bytes);

/// Whether it begins as ours does, whatever its CRC.
bool has_own_extension(ByteView bytes);

/// The CRC would tell an eavesdropper something of the payload, so SRTP goes without it. Both leave
/// any datagram but ours as it is.
void clear_rtp_crc(Bytes& datagram);
void restore_rtp_crc(Bytes& datagram);

/// Anyone's. Only the fields of RTP's own header are set, and the payload may be empty. Nothing if
/// it cannot be RTP.
std::optional<Datagram> read_any_rtp(ByteView bytes);

/// With RTP's own header alone.
Bytes write_plain_rtp(const Header& header, ByteView payload);

}  // namespace rainfade::wire
