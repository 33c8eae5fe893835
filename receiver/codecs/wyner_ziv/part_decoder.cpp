#include "receiver/codecs/wyner_ziv/part_decoder.hpp"

#include <utility>

#include "common/bits/crc.hpp"
#include "receiver/codecs/wyner_ziv/convergence.hpp"

namespace rainfade::wyner_ziv {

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
  turbo_.set_parity_bytes(piece.first, piece.parity);
}

std::optional<Bytes> PartDecoder::decode(const std::atomic<bool>& stop) {
  for (Convergence convergence; crc_ && !stop && !convergence.has_stalled();) {
    iterate();
    const Bits bits = turbo_.decisions(prior_);
    if (crc32c(bits) == crc_) return part_->bins(bits);
    convergence.add(expected_errors(prior_, code_says_));
  }
  const std::optional<Bits> bits = crc_ ? turbo_.from_parity_alone(*crc_) : std::nullopt;
  return bits ? std::optional(part_->bins(*bits)) : std::nullopt;
}

void PartDecoder::iterate() {
  turbo_.iterate(prior_);
  for (std::size_t bit = 0; bit < code_says_.size(); ++bit) code_says_[bit] = turbo_.extrinsic(bit);
  belief_.weigh(code_says_, prior_);
  if (in_loop_) in_loop_(code_says_, prior_);
}

}  // namespace rainfade::wyner_ziv
