// Decodes a picture that is laid out in EREC packs.
#pragma once

#include <span>

#include "common/h263/erec.hpp"
#include "common/h263/picture_header.hpp"
#include "receiver/codecs/h263/broken_chains.hpp"
#include "receiver/conceal/decoded_picture.hpp"

namespace rainfade::h263 {

struct Pack {
  Bytes bytes;
  bool intact = true;  ///< whether a CRC vouches for all of it
  bool labelled = true;
};

struct ErecOptions {
  ErecLevel level = ErecLevel::kCoefficient;
  BrokenChains chains = BrokenChains::kRecover;
};

/// Each GOB is decoded at most once, whatever the packs claim.
DecodedPicture decode_erec(const PictureHeader& header, std::span<const Pack> packs,
                           const ErecOptions& options, const Picture& reference);

}  // namespace rainfade::h263
