#include "common/wire/byte_stream.hpp"

#include <array>
#include <cstring>

namespace rainfade::wire {
namespace {

constexpr std::array<std::uint8_t, 3> kStartCode = {0, 0, 1};
constexpr std::uint8_t kEscapeByte = 3;

/// The bytes before the next start code, or all if there is none.
std::size_t bytes_to_start_code(ByteView bytes) {
  const void* found =
      bytes.empty() ? nullptr
                    : memmem(bytes.data(), bytes.size(), kStartCode.data(), kStartCode.size());
  return found == nullptr ? bytes.size() : static_cast<const std::uint8_t*>(found) - bytes.data();
}

}  // namespace

void append_unit(Bytes& stream, ByteView unit) {
  append(stream, kStartCode);
  append(stream, unit);
}

/// A picture's first unit and any parameter set need a further zero, so all have it.
Bytes stream_of(std::span<const Bytes> units) {
  Bytes stream;
  for (const Bytes& unit : units) {
    stream.push_back(0);
    append_unit(stream, unit);
  }
  return stream;
}

std::vector<ByteView> units_in(ByteView stream) {
  std::vector<ByteView> units;
  for (ByteView rest = stream.subspan(bytes_to_start_code(stream)); !rest.empty();) {
    rest = rest.subspan(kStartCode.size());
    ByteView unit = rest.first(bytes_to_start_code(rest));
    rest = rest.subspan(unit.size());
    while (!unit.empty() && unit.back() == 0) unit = unit.first(unit.size() - 1);
    if (!unit.empty()) units.push_back(unit);
  }
  return units;
}

Bytes without_escapes(ByteView unit) {
  Bytes plain;
  int zeros = 0;
  for (const std::uint8_t byte : unit) {
    if (zeros < 2 || byte != kEscapeByte) plain.push_back(byte);
    zeros = byte == 0 ? zeros + 1 : 0;
  }
  return plain;
}

Bytes with_escapes(ByteView plain) {
  Bytes unit;
  int zeros = 0;
  for (const std::uint8_t byte : plain) {
    if (zeros == 2 && byte <= kEscapeByte) {
      unit.push_back(kEscapeByte);
      zeros = 0;
    }
    unit.push_back(byte);
    zeros = byte == 0 ? zeros + 1 : 0;
  }
  return unit;
}

}  // namespace rainfade::wire
