// What every sender of a standard codec shares: it puts a picture's NAL units into RTP datagrams.
//
// Under the convolutional code the payloads are the same, but each goes in a sealed datagram.
#pragma once

#include <span>

#include "common/wire/payload_format.hpp"
#include "sender/codecs/codec_sender.hpp"

namespace rainfade {

class RtpSender : public CodecSender {
 protected:
  RtpSender(const wire::Description& description, std::uint32_t stream)
      : CodecSender(description, stream),
        payload_format_(&wire::payload_format_of(*wire::standard_of(description.coding))) {}

  struct Unit {
    ByteView bytes;
    int slice_end = 0;  ///< as a datagram's header has it
  };

  /// The most payload that a datagram of `size` holds.
  static std::size_t room_in(std::size_t size, wire::Protection protection, bool described);

  /// For the picture that `header_` describes.
  Output packetize(std::span<const Unit> units, bool is_keyframe, const PictureTarget& target);

  const wire::PayloadFormat* payload_format_;
};

}  // namespace rainfade
