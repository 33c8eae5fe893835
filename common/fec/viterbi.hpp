// Maximum-likelihood decoding of the codes in convolutional.hpp (Viterbi, "Convolutional Codes and
// Their Performance in Communication Systems"). The path is traced back over the whole block.
#pragma once

#include <span>

#include "common/fec/convolutional.hpp"

namespace rainfade::fec {

/// The likeliest input to convolve(), given one soft bit for each bit that it put out.
Bits viterbi(std::span<const SoftBit> received, MotherCode code = {});

/// The same result without vector instructions.
Bits viterbi_plain(std::span<const SoftBit> received, MotherCode code = {});

}  // namespace rainfade::fec
