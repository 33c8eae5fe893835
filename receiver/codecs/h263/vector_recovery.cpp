#include "receiver/codecs/h263/vector_recovery.hpp"

#include <algorithm>
#include <limits>
#include <vector>

namespace rainfade::h263 {
namespace {

/// A vector that parsed is replaced only if another's mismatch is this far under this share of its
/// own. Most that parse are right.
constexpr int kConvincingPercent = 80;
constexpr int kConvincingMargin = 400;

constexpr int kOutsidePrice = 100;  // for a vector that leaves the picture

/// These bound the time that looking for misread vectors takes.
constexpr int kMostMisreadingsInRow = 2;
constexpr std::size_t kLinksJudged = 11;
constexpr std::ptrdiff_t kLinksAligned = 4;

constexpr int kNoLimit = std::numeric_limits<int>::max();

bool follows_chain(const UnpackedMacroblock& unpacked) {
  return unpacked.usable && unpacked.macroblock.mode == Mode::kInter;
}

/// The macroblock at `head`, and those after it whose vectors follow from its own.
ChainPainter::Macroblocks chain_from(ChainPainter::Macroblocks row, int head) {
  const auto end = std::find_if_not(row.begin() + head + 1, row.end(), follows_chain);
  return {row.begin() + head, end};
}

}  // namespace

ChainPainter::ChainPainter(DecodedPicture& decoded, const Picture& reference, int quant,
                           int gob_length, BrokenChains chains)
    : decoded_(decoded),
      reference_(reference),
      grid_(reference.grid()),
      quant_(quant),
      gob_(gob_length),
      is_extended_(chains == BrokenChains::kRecover) {}

void ChainPainter::draw(int first, Macroblocks macroblocks, Trust trust) {
  for (int index = first; index < first + std::ssize(macroblocks); ++index) {
    const UnpackedMacroblock& unpacked = macroblocks[index - first];
    const Position at = grid_.position(index);
    const bool adrift = follows_chain(unpacked) && at.column > 0 && decoded_.is_lost(index - 1);
    if (!unpacked.usable || adrift) continue;
    const MotionVector vector = vector_of(index, unpacked.macroblock);
    if (!VectorLimits(grid_, at).allow(vector)) {
      decoded_.faults.push_back(Fault::kVectorOutOfPicture);
      continue;
    }
    paint(index, unpacked, vector);
    decoded_.trust[index] = trust;
  }
}

void ChainPainter::recover(int first, Macroblocks macroblocks) {
  for (int row = 0; row < std::ssize(macroblocks); row += grid_.columns)
    mend_breaks(first + row, macroblocks.subspan(row, grid_.columns));
  if (!is_extended_) return;
  for (int row = 0; row < std::ssize(macroblocks); row += grid_.columns)
    mend_misreadings(first + row, macroblocks.subspan(row, grid_.columns));
}

void ChainPainter::mend_breaks(int first, Macroblocks row) {
  for (int head = 0; head < grid_.columns; ++head) {
    if (!decoded_.is_lost(first + head)) continue;
    // With no difference or coefficients to go by, concealment can do as well.
    const Macroblocks chain = chain_from(row, head);
    if (follows_chain(chain.back())) mend(first + head, chain);
  }
}

void ChainPainter::mend_misreadings(int first, Macroblocks row) {
  for (int round = 0; round < kMostMisreadingsInRow; ++round) {
    int worst = 0;
    int most = 0;
    for (int head = 0; head < grid_.columns; ++head) {
      if (decoded_.is_lost(first + head) || decoded_.modes[first + head] == Mode::kIntra) continue;
      const int doubt = doubt_of(first + head, chain_from(row, head));
      if (doubt <= most) continue;
      worst = head;
      most = doubt;
    }
    if (most == 0) return;
    mend(first + worst, chain_from(row, worst));
  }
}

MotionVector ChainPainter::vector_of(int index, const Macroblock& macroblock) const {
  if (macroblock.mode != Mode::kInter) return {};
  return wrapped(
      predicted_vector(decoded_.vectors, grid_, grid_.position(index), index - index % gob_) +
      macroblock.vector_difference);
}

void ChainPainter::paint(int index, const UnpackedMacroblock& unpacked, MotionVector vector) {
  const Position at = grid_.position(index);
  const bool intra = unpacked.usable && unpacked.macroblock.mode == Mode::kIntra;
  if (!intra) {
    compensate(kernels_, decoded_.picture, reference_, at, VectorLimits(grid_, at).clamp(vector));
  }
  if (unpacked.usable) reconstruct(kernels_, decoded_.picture, at, unpacked.macroblock, quant_);
  decoded_.modes[index] = unpacked.usable ? unpacked.macroblock.mode : Mode::kInter;
  decoded_.vectors[index] = vector;
}

/// Draws the chain with `vector` at its head, and returns the mismatch along its boundaries (the
/// paper's equation 1). It may stop once that is `enough`.
int ChainPainter::try_chain(int head, Macroblocks chain, MotionVector vector, int enough) {
  int mismatch = 0;
  for (int link = 0; link < std::ssize(chain) && mismatch < enough; ++link) {
    const int index = head + link;
    const Position at = grid_.position(index);
    paint(index, chain[link], link == 0 ? vector : vector_of(index, chain[link].macroblock));
    const bool last = link + 1 == std::ssize(chain);
    for (const Position step : kSideSteps) {
      if (step.column == 1 && !last) continue;
      if (!decoded_.has(at + step)) continue;
      const bool is_inner = !is_extended_ || (step.column == -1 && link > 0);
      mismatch += is_inner ? inner_mismatch(decoded_.picture, at, step)
                           : side_mismatch(decoded_, reference_, at, step);
    }
    if (!VectorLimits(grid_, at).allow(decoded_.vectors[index])) mismatch += kOutsidePrice;
  }
  return mismatch;
}

void ChainPainter::mend(int head, Macroblocks chain) {
  std::fill_n(decoded_.trust.begin() + head, chain.size(), Trust::kSuspect);
  const auto mismatch = [&](MotionVector vector, int enough) {
    return try_chain(head, chain, vector, enough);
  };
  mismatch(search_.run(decoded_, grid_.position(head), static_cast<int>(chain.size()), mismatch),
           kNoLimit);
  for (int index = head; index < head + std::ssize(chain); ++index) {
    MotionVector& vector = decoded_.vectors[index];
    vector = VectorLimits(grid_, grid_.position(index)).clamp(vector);
    decoded_.modes[index] = Mode::kInter;
    decoded_.recovered[index] = true;
  }
}

/// Above zero if a chain fits so much better when moved that its head was probably misread. It is
/// moved so that each of its first links in turn takes the vector of a neighbour.
int ChainPainter::doubt_of(int head, Macroblocks chain) {
  chain = chain.first(std::min(chain.size(), kLinksJudged));
  const MotionVector sent = decoded_.vectors[head];
  std::vector<MotionVector> others;
  const auto add = [&](int link, Position at) {
    if (!decoded_.has(at)) return;
    const MotionVector other =
        sent + decoded_.vectors[grid_.index(at)] - decoded_.vectors[head + link];
    if (other != sent && std::ranges::count(others, other) == 0) others.push_back(other);
  };
  const Position at = grid_.position(head);
  add(0, {at.column - 1, at.row});
  for (int link = 0; link < std::min(std::ssize(chain), kLinksAligned); ++link) {
    for (const int down : {-1, 1}) add(link, {at.column + link, at.row + down});
  }
  if (others.empty()) return 0;
  int least = kNoLimit;
  for (const MotionVector other : others)
    least = std::min(least, try_chain(head, chain, other, least));
  const int as_sent = try_chain(head, chain, sent, kNoLimit);
  return as_sent * kConvincingPercent / 100 - least - kConvincingMargin;
}

}  // namespace rainfade::h263
