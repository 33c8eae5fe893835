#include "common/wire/payload_format.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "common/bits/bit_reader.hpp"

namespace rainfade::wire {
namespace {

// In the byte that follows a fragment's header, beside the type of its unit.
constexpr std::uint8_t kStartsUnit = 0x80;
constexpr std::uint8_t kEndsUnit = 0x40;

}  // namespace

std::vector<Bytes> PayloadFormat::packetize(ByteView unit, std::size_t capacity) const {
  if (unit.size() <= capacity) return {Bytes(unit.begin(), unit.end())};
  const std::size_t header = syntax_.aggregate_header.size();
  const std::size_t room = capacity - header - 1;
  std::vector<Bytes> payloads;
  ByteView rest = unit.subspan(header);
  for (std::size_t left = (rest.size() + room - 1) / room; left > 0; --left) {
    const std::size_t size = (rest.size() + left - 1) / left;
    Bytes payload(header + 1 + size);
    std::ranges::copy(unit.first(header), payload.begin());
    payload[0] = retyped(unit[0], syntax_.fragment_type);
    payload[header] =
        type_of(unit) | (payloads.empty() ? kStartsUnit : 0) | (left == 1 ? kEndsUnit : 0);
    std::ranges::copy(rest.first(size), &payload[header + 1]);
    payloads.push_back(std::move(payload));
    rest = rest.subspan(size);
  }
  return payloads;
}

Bytes PayloadFormat::aggregate(std::span<const Bytes> units) const {
  Bytes payload = syntax_.aggregate_header;
  for (const Bytes& unit : units) {
    payload.push_back(unit.size() >> 8);
    payload.push_back(unit.size() & 0xFF);
    append(payload, unit);
  }
  return payload;
}

std::vector<Bytes> PayloadFormat::openings_in(ByteView payload) const {
  const std::size_t header = syntax_.aggregate_header.size();
  const int aggregate_type = type_of(syntax_.aggregate_header);
  std::vector<Bytes> units;
  if (payload.size() < header) return units;
  if (type_of(payload) == aggregate_type) {
    for (ByteView rest = payload.subspan(header); rest.size() > 2;) {
      const std::size_t size = BitReader(rest).read(16);
      if (size < header || size > rest.size() - 2) break;
      append(units.emplace_back(), rest.subspan(2, size));
      rest = rest.subspan(2 + size);
    }
  } else if (is_fragment(payload)) {
    if ((payload[header] & kStartsUnit) == 0) return units;
    Bytes& unit = units.emplace_back(payload.begin(), payload.end());
    unit[0] = retyped(payload[0], payload[header] & syntax_.type_mask);
    unit.erase(unit.begin() + static_cast<std::ptrdiff_t>(header));
  } else if (type_of(payload) < aggregate_type) {
    append(units.emplace_back(), payload);
  }
  return units;
}

bool PayloadFormat::is_fragment(ByteView payload) const {
  return payload.size() > syntax_.aggregate_header.size() &&
         type_of(payload) == syntax_.fragment_type;
}

bool PayloadFormat::continues_slice(ByteView payload) const {
  if (!is_fragment(payload)) return false;
  const std::size_t header = syntax_.aggregate_header.size();
  const std::array unit = {retyped(payload[0], payload[header] & syntax_.type_mask), payload[1]};
  return kind_of(ByteView(unit).first(header)).is_slice;
}

bool PayloadFormat::ends_unit(ByteView payload) const {
  return !is_fragment(payload) || (payload[syntax_.aggregate_header.size()] & kEndsUnit) != 0;
}

bool PayloadFormat::can_begin_picture(ByteView payload) const {
  const std::vector<Bytes> units = openings_in(payload);
  if (units.empty()) return false;
  const UnitKind first = kind_of(units.front());
  return first.is_first_slice || first.precedes_slices;
}

std::uint8_t PayloadFormat::retyped(std::uint8_t first_byte, int type) const {
  return (first_byte & ~(syntax_.type_mask << syntax_.type_shift)) | type << syntax_.type_shift;
}

std::vector<Bytes> Depacketizer::add(ByteView payload, bool follows) {
  std::vector<Bytes> units = format_->openings_in(payload);
  if (!follows || !format_->is_fragment(payload)) partial_.clear();
  if (!format_->is_fragment(payload)) return units;
  if (!units.empty()) {
    partial_ = std::move(units.front());
  } else if (!partial_.empty()) {
    append(partial_, payload.subspan(format_->syntax().aggregate_header.size() + 1));
  }
  if (partial_.empty() || !format_->ends_unit(payload)) return {};
  return {std::exchange(partial_, {})};
}

}  // namespace rainfade::wire
