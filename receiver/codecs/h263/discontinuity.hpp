// Finds damage that parsed, from the redundancy between neighbouring macroblocks: the last kind of
// detection in section 2 of Du, Maeder and Moody, "Intra Frame Relay in ECC Video".
#pragma once

#include "receiver/conceal/decoded_picture.hpp"

namespace rainfade::h263 {

/// Marks as lost each suspect macroblock with a block that stands out from its surroundings on
/// nearly every side, unless `reference` shows the same there. `reference` may be null.
void discard_discontinuities(DecodedPicture& decoded, const Picture* reference);

}  // namespace rainfade::h263
