#include "receiver/codecs/wyner_ziv/part_decoder.hpp"

#include <limits>
#include <utility>

#include "common/bits/crc.hpp"

namespace rainfade::wyner_ziv {
namespace {

constexpr int kMostIterations = 60;

/// It gives up after so many iterations that leave more than this share of the least doubt so far.
constexpr int kIdleIterations = 3;
constexpr float kGain = 0.99F;

}  // namespace

PartDecoder::PartDecoder(const wire::Part& part, Expectation expected, InLoop in_loop)
    : part_(&part),
      belief_(std::move(expected), part.planes),
      in_loop_(std::move(in_loop)),
      turbo_(part.code),
      code_says_(part.code.bits(), 1),
      prior_(code_says_) {
  belief_.weigh(code_says_, prior_);
}

void PartDecoder::add(const wire::ParityPiece& piece) {
  crc_ = piece.crc;
  turbo_.set_ends(piece.ends);
  std::size_t index = 8 * piece.first;
  for (const std::uint8_t bit : unpack_bits(piece.parity))
    turbo_.set_parity(index++, certainly(bit == 1));
}

std::optional<Bytes> PartDecoder::decode(const std::atomic<bool>& stop) {
  float least = std::numeric_limits<float>::max();
  for (int count = 0, idle = 0; crc_ && !stop && count < kMostIterations && idle < kIdleIterations;
       ++count) {
    const float doubt = iterate();
    const Bits bits = turbo_.decisions(prior_);
    if (crc32c(bits) == crc_) return part_->bins(bits);
    idle = doubt < least * kGain ? 0 : idle + 1;
    if (idle == 0) least = doubt;
  }
  return std::nullopt;
}

float PartDecoder::iterate() {
  turbo_.iterate(prior_);
  for (std::size_t bit = 0; bit < code_says_.size(); ++bit) code_says_[bit] = turbo_.extrinsic(bit);
  belief_.weigh(code_says_, prior_);
  if (in_loop_) in_loop_(code_says_, prior_);

  // In whole numbers, whose sum may be taken in any order.
  constexpr float kScale = 256;
  int doubt = 0;
  for (std::size_t bit = 0; bit < prior_.size(); ++bit) {
    const Odds odds = prior_[bit] * code_says_[bit];
    doubt += static_cast<int>(kScale * std::min(odds, 1.0F) / (1 + odds));
  }
  return static_cast<float>(doubt) / kScale;
}

}  // namespace rainfade::wyner_ziv
