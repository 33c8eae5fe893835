// What the decoder does where an error breaks a row's chain of motion vector differences.
#pragma once

#include <cstdint>

namespace rainfade {

/// As `receiver.recover_vectors` and `receiver.vector_match`.
enum class BrokenChains : std::uint8_t {
  kRecover,            ///< with our extensions of the paper's search
  kRecoverByBoundary,  ///< by the paper's equation 1 alone
  kConceal             ///< a macroblock whose vector is unknown is lost
};

}  // namespace rainfade
