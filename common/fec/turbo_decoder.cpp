#include "common/fec/turbo_decoder.hpp"

#include <utility>

#include "common/bits/crc.hpp"

namespace rainfade::fec {
namespace {

constexpr std::size_t kLanes = TurboCode::kLanes;

Lanes even_lanes() {
  Lanes lanes;
  lanes.fill(1);
  return lanes;
}

/// Gives each window what the one before it passed on, or with `backward` the one after. The window
/// that has none starts in `state`, or anywhere if that is negative.
void hand_on(std::vector<StateLanes>& groups, bool backward, int state) {
  const std::size_t windows = groups.size() * kLanes;
  for (int each = 0; each < kTurboStates; ++each) {
    float carried = state < 0 || state == each ? 1 : kLeastStateChance;
    for (std::size_t count = 0; count < windows; ++count) {
      const std::size_t window = backward ? windows - 1 - count : count;
      std::swap(carried, groups[window / kLanes][each][window % kLanes]);
    }
  }
}

/// The value for trellis step `step`, where windows of `window_steps` lie side by side in lanes.
auto& at_step(auto& lanes, std::size_t step, std::size_t window_steps) {
  const std::size_t window = step / window_steps;
  return lanes[window / kLanes * window_steps + step % window_steps][window % kLanes];
}

}  // namespace

TurboDecoder::TurboDecoder(const TurboCode& code) : code_(&code) {
  StateLanes anywhere;
  anywhere.fill(even_lanes());
  const std::size_t rows = code.reading_order(0).size() / kLanes;
  for (Trellis& trellis : trellises_) {
    trellis.parity.assign(rows, even_lanes());
    trellis.forward.assign(rows / code.window_steps(), anywhere);
    trellis.backward = trellis.forward;
    trellis.extrinsic.assign(code.bits() + 1, 1);
  }
}

void TurboDecoder::set_parity(std::size_t index, Odds odds) {
  at_step(trellises_[index % 2].parity, code_->step_of(index), code_->window_steps()) = odds;
}

void TurboDecoder::set_parity_bytes(std::size_t first, ByteView bytes) {
  std::size_t index = 8 * first;
  for (const std::uint8_t bit : unpack_bits(bytes)) set_parity(index++, certainly(bit == 1));
}

void TurboDecoder::set_ends(TurboCode::Ends ends) {
  for (int encoder = 0; encoder < 2; ++encoder) trellises_[encoder].end = ends[encoder];
}

void TurboDecoder::iterate(std::span<const Odds> prior) {
  pass(0, prior);
  pass(1, prior);
}

Bits TurboDecoder::decisions(std::span<const Odds> prior) const {
  Bits bits(prior.size());
  for (std::size_t bit = 0; bit < bits.size(); ++bit)
    bits[bit] = prior[bit] * extrinsic(bit) > 1 ? 1 : 0;
  return bits;
}

std::optional<Bits> TurboDecoder::from_parity_alone(std::uint32_t crc) const {
  const std::span<const std::uint32_t> reads = code_->reading_order(0);
  const std::size_t steps = code_->window_steps();
  // Parity is sent in whole bytes, so up to three of these bits never come, and are guessed.
  const std::size_t unsent = code_->bits() % 4;
  for (unsigned guesses = 0; guesses < 1U << unsent; ++guesses) {
    Bits data(code_->bits());
    int state = 0;
    std::size_t guessed = 0;
    for (std::size_t step = reads.size() - data.size(); step < reads.size(); ++step) {
      const Odds odds = at_step(trellises_[0].parity, step, steps);
      if (odds == 1 && guessed == unsent) return std::nullopt;
      const bool parity = odds == 1 ? (guesses >> guessed++ & 1) == 1 : odds > 1;
      data[reads[step]] = turbo_parity(state, parity ? 1 : 0);  // which is its own inverse
      state = turbo_next(state, data[reads[step]]);
    }
    if (crc32c(data) == crc) return data;
  }
  return std::nullopt;
}

void TurboDecoder::pass(int encoder, std::span<const Odds> prior) {
  Trellis& own = trellises_[encoder];
  const std::vector<Odds>& other = trellises_[1 - encoder].extrinsic;
  // Each bit is read once, so its place can hold the input until the output replaces it.
  for (std::size_t bit = 0; bit < prior.size(); ++bit)
    own.extrinsic[bit] = bounded(prior[bit] * other[bit]);
  hand_on(own.forward, false, 0);
  hand_on(own.backward, true, own.end);

  const std::size_t steps = code_->window_steps();
  thread_local std::vector<StateLanes> scratch;
  scratch.resize(std::max(scratch.size(), steps + 1));
  std::vector<Lanes> data(steps);
  std::vector<Lanes> found(steps);
  for (std::size_t group = 0; group < own.forward.size(); ++group) {
    const auto reads = code_->reading_order(encoder).subspan(group * kLanes * steps);
    own.extrinsic.back() = certainly(false);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      for (std::size_t step = 0; step < steps; ++step)
        data[step][lane] = own.extrinsic[reads[lane * steps + step]];
    }
    pass_windows({data, std::span(own.parity).subspan(group * steps, steps), found,
                  &own.forward[group], &own.backward[group], scratch});
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      for (std::size_t step = 0; step < steps; ++step)
        own.extrinsic[reads[lane * steps + step]] = found[step][lane];
    }
  }
}

}  // namespace rainfade::fec
