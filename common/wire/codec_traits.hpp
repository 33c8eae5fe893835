// What each codec can do. The transport, the play-out and the rules for settings ask this table,
// and never which codec they have.
#pragma once

#include <span>
#include <string_view>

#include "common/wire/description.hpp"

namespace rainfade {

struct CodecTraits {
  std::string_view name;   ///< as codec.name has it
  std::string_view title;  ///< as the manual has it
  Sampling sampling = Sampling::kYuv420;
  Size largest_picture;  ///< the limit is on the area

  /// The encoder follows a target bitrate, so a budget and congestion control apply.
  bool has_rate = false;

  /// How far its rate control may overshoot, in mean pictures. A budget keeps that much in reserve.
  double overshoot_pictures = 0;

  /// Its pictures come already coded, so it can keep to a bitrate only by dropping some.
  bool is_copied = false;

  /// It can be cut into datagrams smaller than the MTU, where packet FEC gains by that.
  bool can_cut_finer = false;

  /// It takes the convolutional code, and a code rate that follows the measured BER.
  bool takes_code = false;
  bool takes_adaptive_code = false;

  /// The decoder can use a payload that failed its CRC.
  bool uses_damaged_payload = false;

  /// The decoder itself gains from soft bits, with no code.
  bool decodes_soft_bits = false;

  /// It can code an area intra in answer to a damage report (IFR).
  bool refreshes_area = false;

  /// It can change its reference picture (NEWPRED) after a nack, or wait for an ack.
  bool takes_nacks = false;
  bool takes_acks = false;

  /// A datagram that misses its picture's deadline still repairs the pictures after it.
  bool decodes_again = false;

  /// Some pictures are sent only as the decoder asks, so decoding must begin well before play-out.
  bool decodes_early = false;

  /// Without the code it travels in standard RTP, which other players take. It states its own
  /// colour.
  bool is_standard_rtp = false;

  /// receiver.conceal fills its lost macroblocks, and codec.layout orders its bits.
  bool takes_concealer = false;
  bool has_layouts = false;
};

/// In the order of wire::Coding's alternatives.
std::span<const CodecTraits> all_codec_traits();

inline const CodecTraits& traits_of(const wire::Coding& coding) {
  return all_codec_traits()[coding.index()];
}

}  // namespace rainfade
