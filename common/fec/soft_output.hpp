// Soft output from the convolutional code, for a source decoder to iterate with (Bahl, Cocke,
// Jelinek and Raviv, "Optimal Decoding of Linear Codes for Minimizing Symbol Error Rate").
//
// It sums over all paths. The best path alone would be sure of itself just where the code fails,
// and would mislead the source decoder.
#pragma once

#include <span>

#include "common/fec/convolutional.hpp"

namespace rainfade::fec {

/// `coded` has a soft bit for each bit of convolve(), and `prior` one for each bit of its data,
/// both on the channel's scale. Returns what all but its own prior says of each of those.
SoftBits extrinsic_of_data(std::span<const SoftBit> coded, std::span<const SoftBit> prior,
                           MotherCode code = {});

}  // namespace rainfade::fec
