// IT++'s turbo code, as an oracle: generators 23 and 33, a random interleaver, and MAP decoding.
#pragma once

#include <functional>

#include "common/bits/bit_array.hpp"

namespace rainfade::test {

/// Gives the log-likelihood ratio, ln(P(0) / P(1)), with which a bit is received.
using BitLink = std::function<double(int bit)>;

/// Sends `data` at rate 1/3, or with `punctured` at 1/2, and returns what is decoded.
Bits through_itpp_turbo(const Bits& data, bool punctured, int iterations, const BitLink& link);

}  // namespace rainfade::test
