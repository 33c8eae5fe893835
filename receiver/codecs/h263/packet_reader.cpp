#include "receiver/codecs/h263/packet_reader.hpp"

#include <algorithm>

#include "common/h263/field_readers.hpp"
#include "common/h263/reversible_code.hpp"
#include "common/h263/video_packet.hpp"

namespace rainfade::h263 {
namespace {

/// A wrong bit shows only some codes later, so texture this near to a fault is given up with it.
/// The figure is annex E's.
constexpr std::size_t kTextureLagBits = 90;

Fault read_intra_dcs(BitReader& bits, Macroblock& macroblock) {
  for (Block& levels : macroblock.levels) {
    if (const Fault fault = read_intra_dc(bits, levels); fault != Fault::kNone) return fault;
  }
  return Fault::kNone;
}

Fault read_first_part(BitReader& bits, PictureType type, Macroblock& macroblock) {
  if (const Fault fault = read_mode(bits, type, macroblock); fault != Fault::kNone) return fault;
  if (macroblock.quant_change != 0) return Fault::kQuantOutOfRange;
  if (macroblock.mode == Mode::kInter) return read_vector(bits, macroblock);
  return type == PictureType::kIntra ? read_intra_dcs(bits, macroblock) : Fault::kNone;
}

Fault read_second_part(BitReader& bits, PictureType type, Macroblock& macroblock) {
  if (macroblock.mode == Mode::kSkipped) return Fault::kNone;
  const Fault fault = read_luma_pattern(bits, macroblock);
  const bool has_dcs = type == PictureType::kInter && macroblock.mode == Mode::kIntra;
  return fault == Fault::kNone && has_dcs ? read_intra_dcs(bits, macroblock) : fault;
}

/// Puts a block's coefficients in their places, in the order of transmission.
class BlockFiller {
 public:
  BlockFiller(Block& levels, Mode mode) : levels_(levels), next_(first_coefficient(mode)) {}

  /// False past the end of the block.
  bool add(Coefficient coefficient) {
    next_ += coefficient.run;
    if (next_ >= 64) return false;
    levels_[kZigzag[next_++]] = static_cast<std::int16_t>(coefficient.level);
    return true;
  }

 private:
  Block& levels_;
  int next_;
};

/// The texture of a packet, as it reads from one end.
struct TexturePass {
  std::vector<Macroblock> macroblocks;  ///< those read whole, in the order read
  std::vector<std::size_t> reached;     ///< by each of them
  std::size_t stopped = 0;
  Fault fault = Fault::kNone;
};

class TextureReader {
 public:
  TextureReader(ByteView bytes, BitSpan texture) : bytes_(bytes), texture_(texture) {}

  TexturePass forward(const std::vector<PacketMacroblock>& parts) const {
    return pass(BitReader(bytes_, texture_.begin), parts, std::array{0, 1, 2, 3, 4, 5});
  }

  TexturePass backward(const std::vector<PacketMacroblock>& parts) const {
    return pass(BackwardBitReader(bytes_, texture_.end), std::vector(parts.rbegin(), parts.rend()),
                std::array{5, 4, 3, 2, 1, 0});
  }

 private:
  template <typename Reader>
  TexturePass pass(Reader bits, const std::vector<PacketMacroblock>& parts,
                   const std::array<int, kBlocks>& blocks) const {
    TexturePass pass;
    for (const PacketMacroblock& part : parts) {
      Macroblock macroblock = part.macroblock;
      for (const int block : blocks) {
        if (pass.fault != Fault::kNone || !macroblock.has_coefficients(block)) continue;
        pass.fault = read_block(bits, macroblock.levels[block], macroblock.mode);
      }
      if (pass.fault != Fault::kNone) break;
      pass.macroblocks.push_back(macroblock);
      pass.reached.push_back(bits.position());
    }
    pass.stopped = bits.position();
    return pass;
  }

  Fault read_block(BitReader& bits, Block& levels, Mode mode) const {
    for (BlockFiller filler(levels, mode);;) {
      const auto coefficient = read_reversible(bits, mode);
      if (bits.position() > texture_.end) return Fault::kTooFewBits;
      if (!coefficient) return Fault::kInvalidTcoef;
      if (!filler.add(*coefficient)) return Fault::kCoefficientOverrun;
      if (coefficient->last) return Fault::kNone;
    }
  }

  /// A block starts after the last coefficient of another, or where the texture does.
  Fault read_block(BackwardBitReader& bits, Block& levels, Mode mode) const {
    std::vector<Coefficient> found;
    do {
      const BackwardBitReader before = bits;
      const auto coefficient = read_reversible(bits, mode);
      if (bits.position() < texture_.begin) return Fault::kTooFewBits;
      if (!coefficient || (found.empty() && !coefficient->last)) return Fault::kInvalidTcoef;
      if (coefficient->last && !found.empty()) {
        bits = before;
        break;
      }
      found.push_back(*coefficient);
    } while (bits.position() > texture_.begin && found.size() <= 64);

    BlockFiller filler(levels, mode);
    const bool fits = std::all_of(found.rbegin(), found.rend(),
                                  [&](Coefficient coefficient) { return filler.add(coefficient); });
    return fits ? Fault::kNone : Fault::kCoefficientOverrun;
  }

  ByteView bytes_;
  BitSpan texture_;
};

/// Gives the macroblocks of `packet` what texture can be believed, and takes it from the rest.
void read_texture(const Run& run, const Segment& segment, std::size_t begin, Packet& packet) {
  const std::size_t end = segment.data.end - stuffing_length(run.bytes[segment.data.end / 8 - 1]);
  const TextureReader reader(run.bytes, {begin, end});
  const TexturePass forward = reader.forward(packet.macroblocks);
  packet.fault = forward.fault;
  if (packet.fault == Fault::kNone && forward.stopped != end) packet.fault = Fault::kTooManyBits;

  // One wrong bit lies between where the two passes stop, and each is right until it gets there.
  // A packet that fails with no bit in doubt has only lost its end, so it has none to read from.
  TexturePass backward;
  std::size_t good_until = forward.stopped;
  if (packet.fault != Fault::kNone && segment.first_doubt < segment.data.end) {
    backward = reader.backward(packet.macroblocks);
    good_until =
        std::min(backward.stopped, forward.stopped - std::min(forward.stopped, kTextureLagBits));
  }
  const std::size_t good_from = std::max(forward.stopped, backward.stopped + kTextureLagBits);

  for (std::size_t i = 0; i < packet.macroblocks.size(); ++i) {
    PacketMacroblock& part = packet.macroblocks[i];
    const std::size_t from_end = packet.macroblocks.size() - 1 - i;
    const bool read_forward = i < forward.reached.size();
    if (read_forward && forward.reached[i] <= segment.first_doubt) part.trust = Trust::kSound;
    if (read_forward && (part.trust == Trust::kSound || forward.reached[i] <= good_until)) {
      part.macroblock = forward.macroblocks[i];
    } else if (from_end < backward.reached.size() && backward.reached[from_end] >= good_from) {
      part.macroblock = backward.macroblocks[from_end];
    } else {
      part.macroblock.pattern = 0;
    }
  }
}

}  // namespace

std::optional<int> count_macroblocks(const Run& run, BitSpan data, PictureType type, int most) {
  const BitField marker = partition_marker(type);
  BitReader bits(run.bytes, data.begin);
  Macroblock macroblock;
  for (int count = 1; count <= most; ++count) {
    if (read_first_part(bits, type, macroblock) != Fault::kNone) break;
    if (bits.position() + marker.length > data.end) break;
    if (bits.peek(marker.length) == marker.bits) return count;
  }
  return std::nullopt;
}

Packet read_packet(const Run& run, const Segment& segment, PictureType type, int count) {
  Packet packet{std::vector<PacketMacroblock>(count)};
  BitReader bits(run.bytes, segment.data.begin);
  for (PacketMacroblock& part : packet.macroblocks) read_first_part(bits, type, part.macroblock);
  bits.skip(partition_marker(type).length);

  for (PacketMacroblock& part : packet.macroblocks) {
    if (packet.fault == Fault::kNone) packet.fault = read_second_part(bits, type, part.macroblock);
  }
  if (bits.position() >= segment.data.end) packet.fault = Fault::kTooFewBits;
  if (packet.fault == Fault::kNone) {
    read_texture(run, segment, bits.position(), packet);
    return packet;
  }

  // With no second partition, nothing tells which block a coefficient belongs to.
  for (PacketMacroblock& part : packet.macroblocks) {
    part.macroblock.pattern = 0;
    if (type == PictureType::kInter && part.macroblock.mode == Mode::kIntra)
      part.trust = Trust::kLost;
  }
  return packet;
}

}  // namespace rainfade::h263
