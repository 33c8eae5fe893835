#include "receiver/codecs/h263/decoder.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "common/h263/macroblock_reader.hpp"
#include "receiver/codecs/h263/discontinuity.hpp"
#include "receiver/codecs/h263/packet_decoder.hpp"

namespace rainfade::h263 {
namespace {

/// A wrong bit is noticed only when the codes after it stop making sense. Macroblocks that end
/// within this many bits before a fault are given up with it. Giving up more throws away more
/// good picture than bad. Those further back stay suspect, and are still reported.
constexpr std::size_t kDetectionLagBits = 64;

/// A GOB header in the place where one is due is believed with up to this many wrong bits.
constexpr int kForgivenHeaderBits = 3;

class PictureDecoder {
 public:
  /// With no `reference`, the picture is predicted from itself.
  PictureDecoder(const PictureHeader& header, Layout layout, const Picture* reference, Size size)
      : header_(header),
        layout_(layout),
        reference_(reference),
        grid_(size),
        gob_(gob_length(header.size)),
        reader_(header.type),
        decoded_(size),
        end_bits_(grid_.count()) {}

  DecodedPicture decode(std::span<const Run> runs) && {
    for (const Run& run : runs) {
      for (const Segment& segment : find_segments(run, header_, layout_)) decode(run, segment);
    }
    return std::move(decoded_);
  }

 private:
  void decode(const Run& run, const Segment& segment) {
    BitReader bits(run.bytes, segment.data.begin);
    index_ = sync_point_ = segment.header.first_macroblock;
    quant_ = segment.header.quant;
    const Fault fault = decode_macroblocks(bits, segment);
    if (fault == Fault::kNone) return;

    decoded_.faults.push_back(fault);
    for (int i = index_ - 1; i >= sync_point_ && decoded_.trust[i] == Trust::kSuspect; --i) {
      if (end_bits_[i] + kDetectionLagBits <= bits.position()) break;
      decoded_.trust[i] = Trust::kLost;
    }
  }

  Fault decode_macroblocks(BitReader& bits, const Segment& segment) {
    for (Position at = grid_.position(index_); index_ < grid_.count(); ++index_) {
      const bool gob_starts = at.column == 0 && index_ % gob_ == 0;
      if (index_ != sync_point_ && (gob_starts || header_.slices)) {
        if (only_stuffing_left(bits, segment)) return Fault::kNone;
        if (layout_ == Layout::kAllGobHeaders && !pass_damaged_header(bits)) {
          return Fault::kTooManyBits;
        }
      }
      // Only a misplaced segment can reach what sound bits have already filled.
      if (decoded_.trust[index_] == Trust::kSound) return Fault::kTooManyBits;

      const Fault fault = decode_macroblock(bits, segment, at);
      if (fault != Fault::kNone) return fault;
      end_bits_[index_] = bits.position();
      const Trust own = bits.position() <= segment.first_doubt ? Trust::kSound : Trust::kSuspect;
      decoded_.trust[index_] = std::min(own, neighbours_trust(at));
      if (++at.column == grid_.columns) at = {0, at.row + 1};
    }
    return only_stuffing_left(bits, segment) ? Fault::kNone : Fault::kTooManyBits;
  }

  Fault decode_macroblock(BitReader& bits, const Segment& segment, Position at) {
    const Fault fault = reader_.read(bits);
    if (bits.position() > segment.data.end) return Fault::kTooFewBits;
    if (fault != Fault::kNone) return fault;

    const Macroblock& macroblock = reader_.macroblock();
    quant_ += macroblock.quant_change;
    const bool allowed = layout_ == Layout::kUnknown || quant_ == header_.quant;
    if (!allowed || quant_ < kFinestQuant || quant_ > kCoarsestQuant)
      return Fault::kQuantOutOfRange;

    if (reference_ == nullptr) return draw_from_neighbour(macroblock, at);

    MotionVector vector;
    if (macroblock.mode == Mode::kInter) {
      vector = wrapped(predicted_vector(decoded_.vectors, grid_, at, sync_point_) +
                       macroblock.vector_difference);
      if (!VectorLimits(grid_, at).allow(vector)) return Fault::kVectorOutOfPicture;
    }
    if (macroblock.mode != Mode::kIntra) {
      compensate(kernels_, decoded_.picture, *reference_, at, vector, header_.rounding);
    }
    reconstruct(kernels_, decoded_.picture, at, macroblock, quant_);
    decoded_.modes[index_] = macroblock.mode;
    decoded_.vectors[index_] = vector;
    return Fault::kNone;
  }

  Fault draw_from_neighbour(const Macroblock& macroblock, Position at) {
    if (neighbours_trust(at) == Trust::kLost) return Fault::kVectorOutOfPicture;
    if (macroblock.mode != Mode::kIntra) {
      compensate(kernels_, decoded_.picture, decoded_.picture, at, to_neighbour(at));
    }
    reconstruct(kernels_, decoded_.picture, at, macroblock, quant_);
    decoded_.modes[index_] = Mode::kIntra;
    return Fault::kNone;
  }

  /// Of the neighbour that the macroblock just read is predicted from, if it is.
  Trust neighbours_trust(Position at) const {
    if (reference_ != nullptr || reader_.macroblock().mode == Mode::kIntra) return Trust::kSound;
    if (index_ == 0) return Trust::kLost;
    return decoded_.trust[index_ - (at.column > 0 ? 1 : grid_.columns)];
  }

  static bool only_stuffing_left(const BitReader& bits, const Segment& segment) {
    if (bits.position() >= segment.data.end) return true;
    const std::size_t left = segment.data.end - bits.position();
    return bits.peek(static_cast<int>(std::min<std::size_t>(left, 32))) == 0;
  }

  /// Steps over a GOB header whose start code was hit, if that is what comes next.
  bool pass_damaged_header(BitReader& bits) {
    BitReader ahead = bits;
    ahead.skip(static_cast<int>(-ahead.position() % 8));
    const int wrong = std::popcount(ahead.read(kGobHeaderBits) ^ gob_header_bits(header_, index_));
    if (wrong > kForgivenHeaderBits) return false;
    bits = ahead;
    sync_point_ = index_;
    return true;
  }

  const Kernels& kernels_ = kernels();
  const PictureHeader& header_;
  Layout layout_;
  const Picture* reference_;
  MacroblockGrid grid_;
  int gob_;
  MacroblockReader reader_;
  DecodedPicture decoded_;
  std::vector<std::size_t> end_bits_;  // where each macroblock ended in its run
  int index_ = 0;
  int sync_point_ = 0;
  int quant_ = 0;
};

}  // namespace

DecodedPicture decode_picture(const PictureHeader& header, std::span<const Run> runs, Layout layout,
                              const Picture& reference) {
  DecodedPicture decoded =
      layout == Layout::kVideoPackets
          ? decode_video_packets(header, runs, reference)
          : PictureDecoder(header, layout, &reference, reference.size()).decode(runs);
  // A file has no CRC, so only a fault shows that its picture is worth searching.
  if (layout != Layout::kUnknown || !decoded.faults.empty()) {
    discard_discontinuities(decoded, header.type == PictureType::kInter ? &reference : nullptr);
  }
  return decoded;
}

DecodedPicture decode_from_neighbours(const PictureHeader& header, std::span<const Run> runs,
                                      Layout layout, Size size) {
  DecodedPicture decoded = PictureDecoder(header, layout, nullptr, size).decode(runs);
  discard_discontinuities(decoded, nullptr);
  return decoded;
}

}  // namespace rainfade::h263
