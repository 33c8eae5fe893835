// A matrix over GF(256) that multiplies whole rows of bytes.
#pragma once

#include <cstdint>
#include <span>

#include "common/base/bytes.hpp"

namespace rainfade::fec {

class RowMatrix {
 public:
  static constexpr int kLongestRow = 1280;

  using Inputs = std::span<const std::uint8_t* const>;
  using Outputs = std::span<std::uint8_t* const>;

  RowMatrix() = default;

  /// `elements` go output by output.
  RowMatrix(Bytes elements, int inputs);

  /// On ISA-L.
  void multiply(Inputs in, Outputs out, int length) const;

  /// The same on Highway, which also copies each input to its place in `copies` unless that is
  /// null. One pass over memory for both takes half the time. `length` is at most kLongestRow.
  void multiply_and_copy(Inputs in, Outputs copies, Outputs out, int length) const;

 private:
  Bytes isal_tables_;
  Bytes tables_;  // by eight outputs, input and output: the products with each half byte
};

}  // namespace rainfade::fec
