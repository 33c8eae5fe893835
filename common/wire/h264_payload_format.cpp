// H.264 in RTP (RFC 6184): single NAL units, STAP-A (section 5.7.1) and FU-A (section 5.8).
#include <algorithm>
#include <bit>
#include <utility>

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"
#include "common/wire/payload_format.hpp"

namespace rainfade::wire {
namespace {

// The types of unit that matter here.
constexpr int kSliceUnit = 1;
constexpr int kKeySliceUnit = 5;
constexpr int kAggregate = 24;  // STAP-A
constexpr int kFragment = 28;   // FU-A
constexpr std::uint8_t kStarts = 0x80;
constexpr std::uint8_t kEnds = 0x40;

int unit_type(ByteView unit) { return unit.empty() ? 0 : unit[0] & 31; }

class H264Depacketizer final : public Depacketizer {
 public:
  std::vector<Bytes> add(ByteView payload, bool follows) override {
    std::vector<Bytes> units;
    const int type = unit_type(payload);
    if (!follows || type != kFragment) partial_.clear();
    if (type == kAggregate) {
      for (ByteView rest = payload.subspan(1); rest.size() > 2;) {
        const std::size_t size = BitReader(rest).read(16);
        if (size == 0 || size > rest.size() - 2) break;
        append(units.emplace_back(), rest.subspan(2, size));
        rest = rest.subspan(2 + size);
      }
    } else if (type == kFragment && payload.size() > 2) {
      if ((payload[1] & kStarts) != 0) partial_.assign(1, (payload[0] & 0xE0) | (payload[1] & 31));
      if (partial_.empty()) return units;
      append(partial_, payload.subspan(2));
      if ((payload[1] & kEnds) != 0) units.push_back(std::exchange(partial_, {}));
    } else if (type > 0 && type < kAggregate) {
      append(units.emplace_back(), payload);
    }
    return units;
  }

 private:
  Bytes partial_;  // the fragments so far of one unit
};

class H264PayloadFormat final : public PayloadFormat {
 public:
  std::string_view sdp_name() const override { return "H264"; }
  std::string_view sdp_parameters() const override { return "packetization-mode=1"; }

  std::vector<Bytes> packetize(ByteView unit, std::size_t capacity) const override {
    if (unit.size() <= capacity) return {Bytes(unit.begin(), unit.end())};
    std::vector<Bytes> payloads;
    ByteView rest = unit.subspan(1);
    for (std::size_t left = (rest.size() + capacity - 3) / (capacity - 2); left > 0; --left) {
      const std::size_t size = (rest.size() + left - 1) / left;
      Bytes payload(2 + size);
      payload[0] = (unit[0] & 0xE0) | kFragment;
      payload[1] = unit_type(unit) | (payloads.empty() ? kStarts : 0) | (left == 1 ? kEnds : 0);
      std::ranges::copy(rest.first(size), &payload[2]);
      payloads.push_back(std::move(payload));
      rest = rest.subspan(size);
    }
    return payloads;
  }

  Bytes aggregate(std::span<const Bytes> units) const override {
    BitWriter bits;
    bits.put(0x60 | kAggregate, 8);
    for (const Bytes& unit : units) {
      bits.put(unit.size(), 16);
      for (const std::uint8_t byte : unit) bits.put(byte, 8);
    }
    return bits.finish();
  }

  std::unique_ptr<Depacketizer> make_depacketizer() const override {
    return std::make_unique<H264Depacketizer>();
  }

  bool can_begin_picture(ByteView payload) const override {
    if (payload.size() < 2) return false;
    if (unit_type(payload) == kFragment) {
      if ((payload[1] & kStarts) == 0) return false;
      payload = payload.subspan(1);
    }
    return first_macroblock(payload).value_or(0) == 0;
  }

  bool has_keyframe_slice(ByteView payload) const override {
    return unit_type(unit_type(payload) == kFragment ? payload.subspan(1) : payload) ==
           kKeySliceUnit;
  }

  std::optional<int> first_macroblock(ByteView unit) const override {
    if (unit_type(unit) != kSliceUnit && unit_type(unit) != kKeySliceUnit) return std::nullopt;
    // An exponential Golomb code. None that is in range has an escape in it.
    BitReader bits(unit, 8);
    const int zeros = std::min(std::countl_zero(bits.peek(32)), 20);
    bits.skip(zeros);
    return bits.read_int(zeros + 1) - 1;
  }
};

}  // namespace

const PayloadFormat& h264_payload_format() {
  static const H264PayloadFormat format;
  return format;
}

}  // namespace rainfade::wire
