#include "common/wire/description.hpp"

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"

namespace rainfade::wire {
namespace {

constexpr int kH263 = 0;
constexpr int kH263InVideoPackets = 1;
constexpr int kH263InErecPacks = 2;  // plus the level
constexpr int kH263FromNeighbours = 6;

int codec_of(const Description& description) {
  if (description.erec) return kH263InErecPacks + static_cast<int>(*description.erec);
  if (description.from_neighbours) return kH263FromNeighbours;
  return description.video_packets ? kH263InVideoPackets : kH263;
}

}  // namespace

Bytes write_description(const Description& description) {
  const VideoFormat& format = description.format;
  BitWriter bits;
  bits.put(format.size.width, 12);
  bits.put(format.size.height, 12);
  bits.put(format.rate.numerator, 16);
  bits.put(format.rate.denominator, 16);
  bits.put(format.aspect.numerator, 8);
  bits.put(format.aspect.denominator, 8);
  bits.put(description.references, 8);
  bits.put(codec_of(description), 4);
  bits.put_flag(description.gob_headers);
  bits.put_flag(description.ifr);
  bits.put(static_cast<std::uint32_t>(description.newpred), 2);
  return bits.finish();
}

std::optional<Description> read_description(ByteView bytes) {
  BitReader bits(bytes);
  Description description;
  VideoFormat& format = description.format;
  format.size = {bits.read_int(12), bits.read_int(12)};
  format.rate = {bits.read_int(16), bits.read_int(16)};
  format.aspect = {bits.read_int(8), bits.read_int(8)};
  description.references = bits.read_int(8);
  const int codec = bits.read_int(4);
  description.video_packets = codec == kH263InVideoPackets;
  description.from_neighbours = codec == kH263FromNeighbours;
  if (codec >= kH263InErecPacks && codec < kH263FromNeighbours) {
    description.erec = static_cast<h263::ErecLevel>(codec - kH263InErecPacks);
  }
  description.gob_headers = bits.read_flag();
  description.ifr = bits.read_flag();
  description.newpred = static_cast<Newpred>(bits.read(2));

  const bool valid = bytes.size() == Description::kBytes && codec <= kH263FromNeighbours &&
                     within_limits(format.size) && within_limits(format.rate) &&
                     format.aspect.numerator != 0 && format.aspect.denominator != 0 &&
                     description.references >= 1 && description.references <= kMostReferences &&
                     description.newpred <= Newpred::kNack;
  return valid ? std::optional(description) : std::nullopt;
}

}  // namespace rainfade::wire
