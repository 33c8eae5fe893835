// Lays a picture out in the packs of common/h263/erec.hpp, with no picture or GOB headers.
#pragma once

#include <optional>
#include <vector>

#include "common/h263/erec.hpp"
#include "common/h263/picture_header.hpp"

namespace rainfade::h263 {

class ErecWriter {
 public:
  /// A pack takes the GOBs that fit in `datagram_bytes`, and at least one. A picture that fits is
  /// one pack, with no label.
  ErecWriter(const PictureHeader& header, ErecLevel level, std::size_t datagram_bytes);

  /// Has a value, of no meaning, where a GOB starts: vectors are predicted as after a GOB header.
  std::optional<std::size_t> synchronise(Position at) const;

  /// The macroblock must not change the quantiser.
  void write(const Macroblock& macroblock);

  Bytes finish();

  /// After finish(): the byte at which each pack starts.
  const std::vector<std::size_t>& pack_starts() const { return pack_starts_; }

 private:
  class Loader;

  void end_code() { code_starts_.push_back(static_cast<int>(bits_.bit_count())); }
  void end_part() { part_starts_.push_back(static_cast<int>(code_starts_.size()) - 1); }
  std::size_t bytes_of(int first_macroblock, int end_macroblock) const;
  Bytes pack(ByteView codes, int first_macroblock, int end_macroblock) const;

  const Kernels& kernels_ = kernels();
  PictureType type_;
  MacroblockGrid grid_;
  int gob_;
  ErecLevel level_;
  std::size_t datagram_bytes_;
  BitWriter bits_;                      // every code, in H.263's order
  std::vector<int> code_starts_ = {0};  // in bits_
  std::vector<int> part_starts_ = {0};  // in code_starts_
  std::vector<std::size_t> pack_starts_;
};

}  // namespace rainfade::h263
