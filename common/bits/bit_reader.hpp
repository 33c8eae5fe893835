// Reads bits, most significant first. Past the end it reads zeros, so damaged input needs no check
// at each read, only one of position() when a unit is done.
#pragma once

#include <endian.h>

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "common/base/bytes.hpp"

namespace rainfade {

class BitReader {
 public:
  explicit BitReader(ByteView bytes, std::size_t position = 0)
      : bytes_(bytes), position_(position) {}

  /// The next `count` bits, 1 to 32, which stay unread.
  std::uint32_t peek(int count) const {
    const std::size_t first = position_ / 8;
    std::uint64_t window = 0;
    if (first + sizeof window <= bytes_.size()) [[likely]] {
      std::memcpy(&window, bytes_.data() + first, sizeof window);
      window = be64toh(window);
    } else {
      for (std::size_t i = first; i < first + sizeof window; ++i) {
        window = (window << 8) | (i < bytes_.size() ? bytes_[i] : 0);
      }
    }
    return static_cast<std::uint32_t>((window << (position_ % 8)) >> (64 - count));
  }

  std::uint32_t read(int count) {
    const std::uint32_t value = peek(count);
    skip(count);
    return value;
  }

  /// As read(), for a field of at most 31 bits.
  int read_int(int count) { return static_cast<int>(read(count)); }
  bool read_flag() { return read(1) != 0; }
  void skip(int count) { position_ += count; }

  std::size_t position() const { return position_; }
  bool past_end() const { return position_ > bytes_.size() * 8; }

 private:
  ByteView bytes_;
  std::size_t position_;
};

/// Reads towards the start. Each field still has its most significant bit first. A field that would
/// begin before the first bit reads as zero.
class BackwardBitReader {
 public:
  BackwardBitReader(ByteView bytes, std::size_t position) : bytes_(bytes), position_(position) {}

  /// The `count` bits, 1 to 32, that end at position().
  std::uint32_t read(int count) {
    const bool inside = position_ >= static_cast<std::size_t>(count);
    position_ = inside ? position_ - count : 0;
    return inside ? BitReader(bytes_, position_).peek(count) : 0;
  }

  bool read_flag() { return read(1) != 0; }
  std::size_t position() const { return position_; }

 private:
  ByteView bytes_;
  std::size_t position_;
};

}  // namespace rainfade
