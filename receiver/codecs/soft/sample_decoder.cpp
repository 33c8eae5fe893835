#include "receiver/codecs/soft/sample_decoder.hpp"

#include <utility>

#include "receiver/codecs/soft/flow.hpp"
#include "receiver/codecs/soft/ihvsm.hpp"
#include "receiver/codecs/soft/plane_belief.hpp"

namespace rainfade::soft {
namespace {

/// Between the picture and the convolutional decoder, after the first.
constexpr int kExchanges = 3;

/// What a table's hard bits are taken to have. Its code gains little from the true figure.
constexpr double kTableErrorRate = 0.05;

template <typename Bit>
std::span<Bit> bits_of(int plane, const wire::SampleLayout& layout, std::span<Bit> all) {
  return all.first(8 * layout.samples_before(plane + 1)).subspan(8 * layout.samples_before(plane));
}

}  // namespace

SampleDecoder::SampleDecoder(wire::SampleCoding coding, ForEach for_each, LineDecoder decode)
    : coding_(coding), for_each_(std::move(for_each)), decode_line_(decode) {}

void SampleDecoder::add_table(const Fragments& pieces) {
  bool changed = false;
  for (const auto& [index, piece] : pieces) {
    const SoftBits bits = piece->uncorrected.soft ? piece->uncorrected.bits
                                                  : soft_bits_of(piece->payload, kTableErrorRate);
    changed |= table_.add(std::span(bits).first(8 * piece->payload.size()));
  }
  if (!changed || !table_.is_whole()) return;
  const wire::ModelCounts counts = table_.counts();
  models_ = {MarkovModel(counts[0]), MarkovModel(counts[1])};
}

Picture SampleDecoder::decode(const Fragments& fragments, const Picture& previous) const {
  const Evidence evidence(previous.size(), fragments);
  if (evidence.is_certain()) return evidence.hard_decisions(previous);
  if (coding_.model == wire::SourceModel::kPlus) return by_beliefs(evidence, previous);
  if (!models_ && coding_.likeliest_bits) return evidence.hard_decisions(previous);
  return by_scanlines(evidence, previous.size());
}

Picture SampleDecoder::by_scanlines(const Evidence& evidence, Size size) const {
  const SoftBits bits = evidence.soft_bits({}, for_each_);
  Picture picture(size);
  for (int plane = 0; plane < kPlanes; ++plane) {
    const auto own = bits_of(plane, evidence.layout(), std::span(bits));
    std::vector<Odds> odds(own.size());
    std::ranges::transform(own, odds.begin(), odds_of);
    if (models_) {
      const MarkovModel& model = (*models_)[std::min(plane, 1)];
      decode_scanlines(scanlines_for(coding_.model, coding_.iterations, model, decode_line_),
                       wire::SampleLayout::plane_size(size, plane), odds, for_each_);
    }
    estimate_samples(odds, coding_.likeliest_bits ? Estimator::kMap : Estimator::kMmse,
                     picture.plane(plane));
  }
  return picture;
}

Picture SampleDecoder::by_beliefs(const Evidence& evidence, const Picture& previous) const {
  std::vector<PlaneBelief> beliefs;
  beliefs.reserve(kPlanes);
  for (int plane = 0; plane < kPlanes; ++plane)
    beliefs.emplace_back(wire::SampleLayout::plane_size(previous.size(), plane));
  const wire::SampleLayout& layout = evidence.layout();
  // Luma is shared out in bands. A chroma plane is too small to repay that.
  const auto for_each_plane = [&](const auto& visit) {
    visit(0, for_each_);
    for_each_(2, [&](int index) { visit(1 + index, for_each_in_turn); });
  };

  SoftBits bits = evidence.soft_bits({}, for_each_);
  for_each_plane([&](int plane, const ForEach& for_each) {
    beliefs[plane].observe(bits_of(plane, layout, std::span(bits)));
    beliefs[plane].sketch(for_each);
  });
  const auto past = [&](int plane) { return Field::copy_of(previous.plane(plane), Flow::kMargin); };
  const Flow flow = Flow::towards(Field::copy_of(beliefs[0].mean().view(), Flow::kMargin), past(0));
  const std::array<Field, kPlanes> guides = {flow.follow(past(0)), flow.follow(past(1)),
                                             flow.follow(past(2))};
  for_each_plane(
      [&](int plane, const ForEach& for_each) { beliefs[plane].refine(guides[plane], for_each); });

  for (int count = 0; count < kExchanges && evidence.gains_from_prior(); ++count) {
    for_each_plane([&](int plane, const ForEach& for_each) {
      beliefs[plane].extrinsic(bits_of(plane, layout, std::span(bits)), for_each);
    });
    std::ranges::fill(std::span(bits).subspan(8 * layout.samples_before(kPlanes)), 127);
    bits = evidence.soft_bits(bits, for_each_);
    for_each_plane([&](int plane, const ForEach& for_each) {
      beliefs[plane].observe(bits_of(plane, layout, std::span(bits)));
      beliefs[plane].refine(guides[plane], for_each);
    });
  }
  Picture picture(previous.size());
  for (int plane = 0; plane < kPlanes; ++plane)
    beliefs[plane].mean().round_into(picture.plane(plane));
  return picture;
}

}  // namespace rainfade::soft
