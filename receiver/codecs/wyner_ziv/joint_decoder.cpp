#include "receiver/codecs/wyner_ziv/joint_decoder.hpp"

#include <utility>

#include "receiver/codecs/soft/ihvsm.hpp"
#include "receiver/codecs/wyner_ziv/reconstruction.hpp"

namespace rainfade::wyner_ziv {
namespace {

using Nearest = ClueFinder::Nearest;

/// Huo's Markov chains, with a table counted from the keyframes.
InLoop scanlines_in_loop(const wire::WynerZivCoding& coding, const KeyPicture& before,
                         const KeyPicture& after) {
  if (!wire::is_markov(coding.model)) return nullptr;
  PairCounts counts(coding.planes);
  for (const KeyPicture* key : {&before, &after}) {
    Picture gray = key->picture->clone();
    for (std::uint8_t& sample : gray.samples()) sample = wire::gray_code(sample);
    counts.add(std::as_const(gray).plane(0));
  }
  return [model = soft::MarkovModel(counts), size = before.picture->size(), kind = coding.model](
             std::span<const Odds> code, std::span<Odds> prior) {
    const std::size_t samples = code.size() / model.bits();
    std::vector<Odds> odds(code.size());
    const auto in_line = [&](std::size_t bit) -> Odds& {
      return odds[bit % samples * model.bits() + bit / samples];
    };
    for (std::size_t bit = 0; bit < code.size(); ++bit)
      in_line(bit) = bounded(prior[bit] * code[bit]);
    soft::decode_scanlines(soft::scanlines_for(kind, 1, model, soft::decode_line_plain), size, odds,
                           for_each_in_turn);
    for (std::size_t bit = 0; bit < code.size(); ++bit)
      prior[bit] = bounded(prior[bit] * (in_line(bit) / bounded(prior[bit] * code[bit])));
  };
}

}  // namespace

JointDecoder::JointDecoder(Shared& shared, const KeyPicture& before, const KeyPicture& after)
    : shared_(&shared),
      side_(before, after),
      finder_(side_),
      in_loop_(scanlines_in_loop(shared.coding, before, after)),
      bins_(side_.picture.size()) {
  finder_.start_from(shared.models[0]);
  begin_part();
}

PictureDecoder::Progress JointDecoder::advance(std::vector<wire::ParityPiece> pieces,
                                               const std::atomic<bool>& stop) {
  std::ranges::move(pieces, std::back_inserter(ahead_));
  while (decoded_.size() < shared_->parts.size()) {
    const auto in_hand = [&](const wire::ParityPiece& piece) {
      return piece.part == std::ssize(decoded_);
    };
    for (const wire::ParityPiece& piece : ahead_) {
      if (in_hand(piece)) part_->add(piece);
    }
    const auto bins = std::erase_if(ahead_, in_hand) > 0 ? part_->decode(stop) : std::nullopt;
    if (!bins) return {share(best_so_far()), decoded_, part_->belief().entropy() / 8};
    finish_part(*bins);
  }
  return {share(reconstruct(side_, std::as_const(bins_).plane(0), shared_->coding)), decoded_};
}

Clues JointDecoder::clues_for(std::size_t part, const ClueFinder& finder) const {
  const Places places = shared_->parts[part].places;
  if (part == 0) return finder.from_keys(places);
  return finder.from_neighbours(places, part == 1 ? Nearest::kAtCorners : Nearest::kAtSides);
}

void JointDecoder::begin_part() {
  const std::size_t index = decoded_.size();
  clues_ = clues_for(index, finder_);
  part_.emplace(shared_->parts[index], shared_->models[index].expect(clues_), in_loop_);
}

void JointDecoder::finish_part(const Bytes& bins) {
  const wire::Part& part = shared_->parts[decoded_.size()];
  shared_->models[decoded_.size()].learn(clues_, bins, part.planes);
  finder_.add_bins(part.places, bins, part.planes);
  for (std::size_t at = 0; at < bins.size(); ++at)
    *bins_.plane(0).at(part.places[at].x, part.places[at].y) = bins[at] << (8 - part.planes);
  const BinBelief& belief = part_->belief();
  decoded_.push_back(
      {belief.entropy() / 8, information_in(bins, part.planes, belief.expected()) / 8});
  if (decoded_.size() < shared_->parts.size()) begin_part();
}

/// The parts that are not reached follow their neighbours, so that no lattice shows.
Picture JointDecoder::best_so_far() const {
  Picture picture = side_.picture.clone();
  if (decoded_.empty() && !part_->has_parity()) return picture;
  ClueFinder finder = finder_;
  for (std::size_t part = decoded_.size(); part < shared_->parts.size(); ++part) {
    finder.add_estimates(shared_->parts[part].places,
                         part == decoded_.size()
                             ? part_->estimates()
                             : shared_->models[part].expect(clues_for(part, finder)).centre);
  }
  finder.estimate().round_into(picture.plane(0));
  picture.extend_edges();
  return picture;
}

}  // namespace rainfade::wyner_ziv
