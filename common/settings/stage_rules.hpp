// Which codecs, layouts and codes go together.
#pragma once

#include "common/settings/schema.hpp"
#include "common/wire/codec_traits.hpp"

namespace rainfade {

/// Of the codec that `settings` choose.
const CodecTraits& traits_of(const Settings& settings);

inline Sampling sampling_of(const Settings& settings) { return traits_of(settings).sampling; }

/// Whether a codec takes the default scheme's bit-level code when nobody has asked for it. One that
/// travels in standard RTP does not, since other players could then not take it.
bool inherits_code(std::string_view codec_name);

/// Whether the convolutional code's rate follows the BER that receivers report.
bool adapts_code_rate(const v1::FecSettings& fec);

/// Whether the convolutional code is switched on and off by that BER. For a codec that cannot trade
/// it against a quantiser, fec.code=auto means none.
bool switches_code(const Settings& settings);

/// The datagrams that coded bits are interleaved across: 1 if there is no such interleaver.
int interleaver_depth(const v1::FecSettings& fec);

/// Whether the encoder ends damage that a receiver reports, by IFR or NEWPRED.
bool feedback_ends_damage(const Settings& settings);

/// Whether some pictures are sent only as a receiver asks for them, over the back channel.
bool sends_on_request(const Settings& settings);

/// Throws InputError, with a size that fits, unless the codec takes pictures of `size`.
void check_size(const Settings& settings, Size size);

/// Throws InputError, with the reason, if the stages cannot work together.
void check_stages(const Settings& settings);

}  // namespace rainfade
