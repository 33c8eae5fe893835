#include "sender/h263/encoder.hpp"

#include <bit>
#include <cstdlib>
#include <utility>

#include "common/h263/picture_header.hpp"
#include "sender/h263/gob_writer.hpp"
#include "sender/h263/motion_search.hpp"
#include "sender/h263/packet_writer.hpp"

namespace rainfade::h263 {
namespace {

/// Intra wins when a macroblock is nearer to its own mean than to its match, by this much.
constexpr int kIntraMargin = 500;

/// A block whose residual adds up to less than this, per unit of quantiser, is left uncoded without
/// being transformed. Its mean would quantise to zero, and the rest nearly always does.
constexpr int kNegligibleSad = 20;

/// Whether a block holds only one level of one, at a high frequency, where its code is longest.
bool is_lone_speck(const Block& levels, std::uint64_t nonzero) {
  const int place = std::countr_zero(nonzero);
  return std::has_single_bit(nonzero) && std::abs(levels[place]) == 1 && place / 8 + place % 8 >= 3;
}

class PictureEncoder {
 public:
  PictureEncoder(const Picture& source, const EncoderOptions& options, const PicturePlan& plan)
      : source_(source),
        options_(options),
        plan_(plan),
        grid_(source.grid()),
        picture_(source.size()),
        vectors_(grid_.count()),
        inter_codings_(plan.reference ? plan.reference->inter_codings
                                      : std::vector<std::uint8_t>(grid_.count())) {}

  /// `Layout` is a GobWriter or a PacketWriter.
  template <typename Layout>
  CodedPicture encode(Layout layout) && {
    CodedPicture coded;
    coded.quant = plan_.quant;
    for (Position at; at.row < grid_.rows; ++at.row) {
      for (at.column = 0; at.column < grid_.columns; ++at.column) {
        if (const auto byte = layout.synchronise(at)) {
          coded.sync_points.push_back(*byte);
          sync_point_ = grid_.index(at);
        }
        code_macroblock(at);
        layout.write(macroblock_);
        reconstruct(kernels_, picture_, at, macroblock_, plan_.quant);
        if (macroblock_.mode == Mode::kIntra) ++coded.intra_macroblocks;
      }
    }
    coded.bytes = layout.finish();
    coded.reconstruction = std::make_shared<const Reference>(
        Reference{share(std::move(picture_)), std::move(vectors_), std::move(inter_codings_)});
    return coded;
  }

 private:
  void code_macroblock(Position at) {
    const int index = grid_.index(at);
    if (plan_.repeat) return skip(at);
    const bool forced = index < std::ssize(plan_.forced_intra) && plan_.forced_intra[index];
    if (!plan_.reference || forced) return code_intra(at);

    const MotionVector predicted = predicted_vector(vectors_, grid_, at, sync_point_);
    const Match match =
        MotionSearch(kernels_, source_, *plan_.reference->picture, at, predicted, plan_.quant)
            .run(hints(at));
    if (prefers_intra(at, match)) return code_intra(at);

    code_inter(at, match.vector);
    if (macroblock_.pattern != 0 && ++inter_codings_[index] >= update_period(index)) {
      return code_intra(at);
    }
    macroblock_.vector_difference = wrapped(match.vector - predicted);
    vectors_[index] = match.vector;
  }

  /// Periods differ a little, so that forced updates spread over many pictures.
  int update_period(int index) const {
    const int period = options_.forced_update_period;
    return period - index * 7 % (period / 5 + 1);
  }

  std::array<MotionVector, 6> hints(Position at) const {
    const auto vector_at = [&](const std::vector<MotionVector>& vectors, int right, int down) {
      const Position other{at.column + right, at.row + down};
      return grid_.contains(other) ? vectors[grid_.index(other)] : MotionVector{};
    };
    const std::vector<MotionVector>& earlier = plan_.reference->vectors;
    return {vector_at(vectors_, -1, 0), vector_at(vectors_, 0, -1), vector_at(vectors_, 1, -1),
            vector_at(earlier, 0, 0),   vector_at(earlier, 1, 0),   vector_at(earlier, 0, 1)};
  }

  bool prefers_intra(Position at, const Match& match) const {
    return match.sad > kIntraMargin &&
           kernels_.deviation16(source_.macroblock(0, at), source_.plane(0).stride) <
               match.sad - kIntraMargin;
  }

  void skip(Position at) {
    compensate(kernels_, picture_, *plan_.reference->picture, at, {});
    macroblock_.mode = Mode::kSkipped;
    macroblock_.pattern = 0;
  }

  void code_intra(Position at) {
    macroblock_.mode = Mode::kIntra;
    macroblock_.pattern = 0;
    inter_codings_[grid_.index(at)] = 0;
    for (int block = 0; block < kBlocks; ++block) {
      const BlockPlace place(at, block);
      const ConstPlane plane = source_.plane(place.plane);
      Block& levels = macroblock_.levels[block];
      kernels_.quantise_intra(levels, plane.at(place.x, place.y), plane.stride, plan_.quant);
      if (kernels_.nonzero(levels) > 1) macroblock_.pattern |= Macroblock::block_bit(block);
    }
  }

  void code_inter(Position at, MotionVector vector) {
    compensate(kernels_, picture_, *plan_.reference->picture, at, vector);
    macroblock_.pattern = 0;
    for (int block = 0; block < kBlocks; ++block) {
      const BlockPlace place(at, block);
      const ConstPlane plane = source_.plane(place.plane);
      const std::uint8_t* source = plane.at(place.x, place.y);
      const std::uint8_t* prediction = picture_.plane(place.plane).at(place.x, place.y);
      if (kernels_.sad8(source, prediction, plane.stride) < kNegligibleSad * plan_.quant) continue;

      Block& levels = macroblock_.levels[block];
      kernels_.quantise_inter(levels, source, prediction, plane.stride, plan_.quant);
      const std::uint64_t nonzero = kernels_.nonzero(levels);
      if (nonzero != 0 && !is_lone_speck(levels, nonzero)) {
        macroblock_.pattern |= Macroblock::block_bit(block);
      }
    }
    const bool still = macroblock_.pattern == 0 && vector == MotionVector{};
    macroblock_.mode = still ? Mode::kSkipped : Mode::kInter;
  }

  const Kernels& kernels_ = kernels();
  const Picture& source_;
  const EncoderOptions& options_;
  const PicturePlan& plan_;
  MacroblockGrid grid_;
  Picture picture_;
  std::vector<MotionVector> vectors_;
  std::vector<std::uint8_t> inter_codings_;
  int sync_point_ = 0;
  Macroblock macroblock_;
};

}  // namespace

CodedPicture encode_picture(const Picture& source, const VideoFormat& format,
                            const EncoderOptions& options, const PicturePlan& plan) {
  const PictureType type = plan.reference ? PictureType::kInter : PictureType::kIntra;
  const PictureHeader header = make_picture_header(format, plan.number, type, plan.quant);
  PictureEncoder encoder(source, options, plan);
  return options.packet_bits > 0
             ? std::move(encoder).encode(PacketWriter(header, options.packet_bits))
             : std::move(encoder).encode(GobWriter(header, options.gob_headers));
}

}  // namespace rainfade::h263
