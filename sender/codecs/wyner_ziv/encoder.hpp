// The two halves of a Wyner-Ziv encoder: H.264 for keyframes, and a turbo code for the others.
#pragma once

#include <vector>

#include "common/settings/schema.hpp"
#include "common/wire/description.hpp"
#include "common/wire/wyner_ziv.hpp"
#include "sender/codecs/rtp_video/h264_encoder.hpp"

namespace rainfade::wyner_ziv {

wire::WynerZivCoding coding_for(const v1::CodecSettings& codec);

/// `settings` are those at the stream's start.
h264::Encoder key_encoder_for(const Settings& settings, Size size, std::size_t largest_datagram);

/// The numbers that the encoder is given rise by this much from one picture to the next.
inline constexpr int kPassesForPicture = 3;

/// H.264 without motion, the benchmark of Huo's Figure 5: a flat keyframe, and then `source` less
/// `reference` as a P picture. Or else `source` as a keyframe, where that is better.
h264::Encoder::Coded encode_without_motion(h264::Encoder& encoder, const Picture& source,
                                           const Picture& reference, std::int64_t number);

/// The first has the parameter sets too.
std::vector<wire::KeySlice> slices_of(const h264::Encoder::Coded& key);

/// All the parity of a picture, of which only what is asked for is ever sent.
class Parity {
 public:
  /// `parts` must outlive it.
  Parity(const Picture& source, std::span<const wire::Part> parts);

  /// The run must lie within the part's parity.
  wire::ParityPiece piece(int part, std::size_t first, std::size_t count) const;

 private:
  struct OfPart {
    fec::TurboCode::Encoded encoded;
    std::uint32_t crc;
  };

  std::span<const wire::Part> parts_;
  std::vector<OfPart> of_parts_;
};

}  // namespace rainfade::wyner_ziv
