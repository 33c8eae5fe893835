// What a sender does for players that are not ours: it keeps to standard RTP, and describes its
// stream.
#pragma once

#include "sender/live.hpp"
#include "sender/source.hpp"

namespace rainfade {

inline bool encrypts(const SenderOptions& options) {
  return options.key && options.key->srtp_master();
}

/// Whether the first place that it sends to is such a player.
bool has_other_player(const Settings& settings, const SenderOptions& options);

/// Throws InputError if the options need standard RTP, which `settings` do not give.
void check_is_standard_rtp(const Settings& settings, const SenderOptions& options);

/// An end marker reads as filler in H.264, and as a broken slice in H.265.
enum class EndMarkers : bool { kDrop, kKeep };

/// False for our packet FEC, which such a player has no use for and may complain of.
bool is_for_other_player(ByteView datagram, EndMarkers markers);

/// Writes the file of --sdp. With an SRTP key in it, only its owner may read it.
void write_session_description(const Settings& settings, const SenderOptions& options,
                               const Source& source);

}  // namespace rainfade
