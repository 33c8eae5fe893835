// Turbo decoding of one part of a picture. It goes on from where it stopped as more parity comes.
#pragma once

#include <atomic>
#include <functional>
#include <optional>

#include "common/fec/turbo_decoder.hpp"
#include "common/wire/wyner_ziv.hpp"
#include "receiver/codecs/wyner_ziv/bin_belief.hpp"

namespace rainfade::wyner_ziv {

/// A model in the loop. It is given what the code says of each bit, and adds its say to the prior.
using InLoop = std::function<void(std::span<const Odds> code, std::span<Odds> prior)>;

class PartDecoder {
 public:
  /// `part` must outlive it.
  PartDecoder(const wire::Part& part, Expectation expected, InLoop in_loop = nullptr);

  void add(const wire::ParityPiece& piece);
  bool has_parity() const { return crc_.has_value(); }

  /// The bins, once their CRC holds. Nothing if iterating stops gaining before that, or is told to.
  std::optional<Bytes> decode(const std::atomic<bool>& stop);

  const BinBelief& belief() const { return belief_; }

  /// Its best for each sample so far.
  Column estimates() const { return belief_.means(code_says_); }

 private:
  void iterate();

  const wire::Part* part_;
  BinBelief belief_;
  InLoop in_loop_;
  fec::TurboDecoder turbo_;
  std::vector<Odds> code_says_;
  std::vector<Odds> prior_;
  std::optional<std::uint32_t> crc_;
};

}  // namespace rainfade::wyner_ziv
