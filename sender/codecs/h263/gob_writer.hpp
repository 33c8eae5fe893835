// Lays a picture out as H.263 does: macroblock after macroblock, with or without GOB headers.
#pragma once

#include <optional>

#include "common/h263/group_header.hpp"
#include "common/h263/macroblock_writer.hpp"

namespace rainfade::h263 {

class GobWriter {
 public:
  GobWriter(const PictureHeader& header, bool gob_headers)
      : header_(header),
        grid_(header.size),
        gob_(gob_headers ? gob_length(header.size) : grid_.count()) {
    write_picture_header(bits_, header);
  }

  /// Writes a header if one is due before the macroblock `at`, and returns its place in bytes.
  std::optional<std::size_t> synchronise(Position at) {
    if (at.column != 0 || at.row == 0 || grid_.index(at) % gob_ != 0) return std::nullopt;
    bits_.align();
    const std::size_t byte = bits_.bit_count() / 8;
    bits_.put(gob_header_bits(header_, grid_.index(at)), kGobHeaderBits);
    return byte;
  }

  void write(const Macroblock& macroblock) {
    write_macroblock(kernels_, bits_, header_.type, macroblock);
  }

  Bytes finish() { return bits_.finish(); }

 private:
  const Kernels& kernels_ = kernels();
  PictureHeader header_;
  MacroblockGrid grid_;
  int gob_;
  BitWriter bits_;
};

}  // namespace rainfade::h263
