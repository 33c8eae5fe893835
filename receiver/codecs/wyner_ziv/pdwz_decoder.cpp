#include "receiver/codecs/wyner_ziv/pdwz_decoder.hpp"

#include <utility>

#include "common/bits/crc.hpp"
#include "receiver/codecs/wyner_ziv/convergence.hpp"
#include "receiver/codecs/wyner_ziv/error_law.hpp"
#include "receiver/codecs/wyner_ziv/laplace_noise.hpp"
#include "receiver/codecs/wyner_ziv/reconstruction.hpp"

namespace rainfade::wyner_ziv {
namespace {

/// A picture that decodes at the first attempt says only that it needed no more. It is taken to
/// have needed this share, so that the estimate keeps probing downwards.
constexpr double kShareIfFirstAttempt = 0.85;

/// The weight of the newest picture in the estimate.
constexpr double kWeightOfPicture = 0.5;

/// Bounds on the estimate, which keep one odd picture from spoiling those after it.
constexpr double kLeastPerEntropy = 0.05;
constexpr double kMostPerEntropy = 4;

double entropy_bytes(std::span<const Odds> soft_inputs) {
  double bits = 0;
  for (const Odds odds : soft_inputs) {
    const float one = chance_of_one(odds);
    const float zero = 1 / (1 + odds);
    bits -= one * rough_log2(one) + zero * rough_log2(zero);
  }
  return std::max(bits / 8, 1.0);
}

/// What each of the three stages says of each bit, besides the soft inputs that they share.
struct Extrinsics {
  explicit Extrinsics(std::size_t bits) : code(bits, 1), inner(code), outer(code) {}

  std::vector<Odds> code;
  std::vector<Odds> inner;  // from the lines that iterate with the turbo decoder
  std::vector<Odds> outer;
};

}  // namespace

PdwzDecoder::PdwzDecoder(Shared& shared, const KeyPicture& before, const KeyPicture& after)
    : shared_(&shared),
      side_(before, after),
      soft_inputs_(laplace_soft_inputs(side_, shared.coding, shared.noise_scale)),
      entropy_(entropy_bytes(soft_inputs_)),
      expected_(entropy_ * shared.information_per_entropy),
      chain_(fit_decay(std::array{before.picture->plane(0), after.picture->plane(0)},
                       shared.coding.planes),
             shared.coding.planes, shared.coding.mapping()),
      unused_turbo_(shared.parts.front().code) {}

PictureDecoder::Progress PdwzDecoder::advance(std::vector<wire::ParityPiece> pieces,
                                              const std::atomic<bool>& stop) {
  for (const wire::ParityPiece& piece : pieces) {
    crc_ = piece.crc;
    unused_turbo_.set_ends(piece.ends);
    unused_turbo_.set_parity_bytes(piece.first, piece.parity);
    parity_bytes_ += piece.parity.size();
  }
  const std::optional<Bits> bits = pieces.empty() ? std::nullopt : attempt(stop);
  if (!bits) {
    failed_bytes_ = parity_bytes_;
    return {share(side_.picture.clone()), {}, expected_};
  }

  const wire::Part& part = shared_->parts.front();
  const Bytes bins = part.bins(*bits);
  Picture coded(side_.picture.size());
  for (std::size_t at = 0; at < bins.size(); ++at)
    *coded.plane(0).at(part.places[at].x, part.places[at].y) = bins[at] << (8 - part.planes);
  return {share(reconstruct(side_, std::as_const(coded).plane(0), shared_->coding)),
          {learn_from_success()}};
}

std::optional<Bits> PdwzDecoder::attempt(const std::atomic<bool>& stop) const {
  const wire::SourceModel model = shared_->coding.model;
  fec::TurboDecoder turbo = unused_turbo_;
  Extrinsics said(soft_inputs_.size());
  std::vector<Odds> given(soft_inputs_.size());
  // Sets `given` to the input of one stage, from what the other two say.
  const auto gather = [&](std::span<const Odds> first, std::span<const Odds> second) {
    for (std::size_t bit = 0; bit < given.size(); ++bit)
      given[bit] = bounded(soft_inputs_[bit] * first[bit] * second[bit]);
  };
  const auto decode_source = [&](Direction direction, std::span<const Odds> other,
                                 std::span<Odds> own) {
    gather(said.code, other);
    decode_lines(chain_, direction, side_.picture.size(), given, own);
    gather(said.inner, said.outer);
  };
  const auto checked = [&]() -> std::optional<Bits> {
    Bits bits = turbo.decisions(given);
    return crc32c(bits) == crc_ ? std::optional(std::move(bits)) : std::nullopt;
  };

  const Direction inner =
      model == wire::SourceModel::kColumns ? Direction::kColumns : Direction::kRows;
  gather(said.inner, said.outer);
  for (int iteration = 0; iteration < shared_->coding.pdwz->iterations && !stop; ++iteration) {
    for (Convergence convergence; !stop && !convergence.has_stalled();) {
      if (wire::is_markov(model)) decode_source(inner, said.outer, said.inner);
      turbo.iterate(given);
      if (auto bits = checked()) return bits;
      for (std::size_t bit = 0; bit < given.size(); ++bit)
        said.code[bit] = bounded(turbo.extrinsic(bit));
      convergence.add(expected_errors(given, said.code));
    }
    if (model != wire::SourceModel::kIhvsm) break;
    decode_source(Direction::kColumns, said.inner, said.outer);
    if (auto bits = checked()) return bits;
  }
  return crc_ ? turbo.from_parity_alone(*crc_) : std::nullopt;
}

/// No formula gives the parity that the three stages need, so it is learnt from the attempts.
PictureDecoder::Content PdwzDecoder::learn_from_success() {
  const auto enough = static_cast<double>(parity_bytes_);
  const double needed = failed_bytes_ > 0 ? (static_cast<double>(failed_bytes_) + enough) / 2
                                          : kShareIfFirstAttempt * enough;
  const double information = needed / kParityPerByte;
  double& ratio = shared_->information_per_entropy;
  ratio = std::lerp(ratio, std::clamp(information / entropy_, kLeastPerEntropy, kMostPerEntropy),
                    kWeightOfPicture);
  return {expected_, information};
}

}  // namespace rainfade::wyner_ziv
