// Assembly: the one place in the sender that chooses a codec by its name.
#pragma once

#include <memory>
#include <string>

#include "sender/codecs/codec_sender.hpp"

namespace rainfade {

/// Throws InputError if `settings` cannot send pictures of `size`.
void check_codec(const Settings& settings, Size size);

/// `settings` are those at the stream's start. Throws as check_codec() does.
std::unique_ptr<CodecSender> make_codec_sender(const Settings& settings, const VideoFormat& format,
                                               std::uint32_t stream);

/// A session description (RFC 8866) by which a player at `host` and `port` can take the stream.
/// The codec must travel in standard RTP.
std::string session_description(const Settings& settings, const std::string& host, int port);

}  // namespace rainfade
