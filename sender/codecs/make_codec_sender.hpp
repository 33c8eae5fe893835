// Assembly: the one place in the sender that chooses a codec, by the settings.
#pragma once

#include <memory>

#include "sender/codecs/codec_sender.hpp"

namespace rainfade {

/// Throws InputError if `settings` cannot send pictures of `format`.
void check_codec(const Settings& settings, const VideoFormat& format);

/// `copied` is what the input has, for pass-through. Throws as check_codec() does.
std::unique_ptr<CodecSender> make_codec_sender(const Settings& settings, const VideoFormat& format,
                                               std::uint32_t stream,
                                               wire::CopiedCoding copied = {});

}  // namespace rainfade
