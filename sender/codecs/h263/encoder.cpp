#include "sender/codecs/h263/encoder.hpp"

#include <utility>

#include "common/h263/picture_header.hpp"
#include "sender/codecs/h263/erec_writer.hpp"
#include "sender/codecs/h263/fused_path.hpp"
#include "sender/codecs/h263/gob_writer.hpp"
#include "sender/codecs/h263/motion_search.hpp"
#include "sender/codecs/h263/packet_writer.hpp"
#include "sender/codecs/h263/staged_path.hpp"

namespace rainfade::h263 {
namespace {

/// Intra wins when a macroblock is nearer to its own mean than to its match, by this much.
constexpr int kIntraMargin = 500;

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
                                      : std::vector<std::uint8_t>(grid_.count())),
        fused_(source, reference_picture(), picture_, plan.quant) {
    if (plan.repeat || (options.checksum_bits == 0 && options.soft_errors.rate == 0)) return;
    const bool sends_vectors = options.predictor == Predictor::kMotion;
    path_ = &staged_.emplace(
        StagedPath::Pictures{source, reference_picture(), picture_}, reference_checks(),
        StagedPath::Plan{plan.quant, options.checksum_bits, sends_vectors, options.on_alarm},
        SoftErrors(options.soft_errors, plan.number));
  }

  /// `Layout` is a GobWriter, a PacketWriter or an ErecWriter.
  template <typename Layout>
  CodedPicture encode(Layout&& layout) && {
    CodedPicture coded;
    coded.quant = plan_.quant;
    coded.intra.resize(grid_.count());
    for (Position at; at.row < grid_.rows; ++at.row) {
      for (at.column = 0; at.column < grid_.columns; ++at.column) {
        if (const auto byte = layout.synchronise(at)) {
          coded.sync_points.push_back(*byte);
          sync_point_ = grid_.index(at);
        }
        code_macroblock(at);
        layout.write(macroblock_);
        path_->store(at, macroblock_);
        if (macroblock_.mode != Mode::kIntra) continue;
        ++coded.intra_macroblocks;
        coded.intra[grid_.index(at)] = true;
      }
    }
    coded.bytes = layout.finish();
    if (staged_) coded.soft_errors = staged_->counts();
    StoredChecks checks = staged_ ? staged_->checks() : StoredChecks{};
    if (plan_.repeat) checks = reference_checks();
    coded.reconstruction =
        std::make_shared<const Reference>(Reference{share(std::move(picture_)), std::move(vectors_),
                                                    std::move(inter_codings_), std::move(checks)});
    return coded;
  }

 private:
  const Picture* reference_picture() const {
    return plan_.reference ? plan_.reference->picture.get() : nullptr;
  }

  StoredChecks reference_checks() const {
    return plan_.reference ? plan_.reference->checks : StoredChecks{};
  }

  void code_macroblock(Position at) {
    const int index = grid_.index(at);
    if (plan_.repeat) return skip(at);
    if (!plan_.reference && options_.predictor == Predictor::kNeighbour)
      return code_from_neighbour(at);
    const bool forced = index < std::ssize(plan_.forced_intra) && plan_.forced_intra[index];
    if (!plan_.reference || forced) return code_intra(at);

    const MotionVector predicted = predicted_vector(vectors_, grid_, at, sync_point_);
    Match match;
    if (options_.predictor == Predictor::kMotion) {
      match = MotionSearch(kernels_, source_, *plan_.reference->picture, at, predicted, plan_.quant)
                  .run(hints(at));
    }
    if (prefers_intra(at, match) || !path_->may_predict(at, {match.vector})) return code_intra(at);

    path_->code_inter(at, {match.vector}, macroblock_);
    if (macroblock_.pattern != 0 && ++inter_codings_[index] >= update_period(index)) {
      return code_intra(at);
    }
    const bool still = macroblock_.pattern == 0 && match.vector == MotionVector{};
    macroblock_.mode = still ? Mode::kSkipped : Mode::kInter;
    macroblock_.vector_difference = wrapped(match.vector - predicted);
    vectors_[index] = match.vector;
  }

  void code_from_neighbour(Position at) {
    const Origin origin{to_neighbour(at), true};
    if (grid_.index(at) == 0 || !path_->may_predict(at, origin)) return code_intra(at);
    path_->code_inter(at, origin, macroblock_);
    macroblock_.mode = macroblock_.pattern == 0 ? Mode::kSkipped : Mode::kInter;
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
    inter_codings_[grid_.index(at)] = 0;
    path_->code_intra(at, macroblock_);
  }

  const Kernels& kernels_ = kernels();
  const Picture& source_;
  const EncoderOptions& options_;
  const PicturePlan& plan_;
  MacroblockGrid grid_;
  Picture picture_;
  std::vector<MotionVector> vectors_;
  std::vector<std::uint8_t> inter_codings_;
  FusedPath fused_;
  std::optional<StagedPath> staged_;
  Datapath* path_ = &fused_;
  int sync_point_ = 0;
  Macroblock macroblock_;
};

}  // namespace

CodedPicture encode_picture(const Picture& source, const VideoFormat& format,
                            const EncoderOptions& options, const PicturePlan& plan) {
  const bool predicted = plan.reference || options.predictor == Predictor::kNeighbour;
  const PictureType type = predicted ? PictureType::kInter : PictureType::kIntra;
  const PictureHeader header =
      make_picture_header(format, plan.number, type, plan.quant, options.header_style);
  PictureEncoder encoder(source, options, plan);
  if (options.erec) {
    ErecWriter writer(header, *options.erec, options.datagram_bytes);
    CodedPicture coded = std::move(encoder).encode(writer);
    coded.sync_points = writer.pack_starts();
    coded.in_packs = true;
    return coded;
  }
  return options.packet_bits > 0
             ? std::move(encoder).encode(PacketWriter(header, options.packet_bits))
             : std::move(encoder).encode(GobWriter(header, options.gob_headers));
}

}  // namespace rainfade::h263
