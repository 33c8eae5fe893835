// The pixel-domain Wyner-Ziv (PDWZ) decoder of Huo, Wang, Maunder and Hanzo, "Iterative
// Two-Dimensional Error Concealment for Low-Complexity Wireless Video Uplink Transmitters", section
// IV-A. With no source model it is their baseline, a turbo decoder alone. With IHVSM it has three
// stages: the turbo decoder and the rows iterate together, and the columns follow them once in each
// outer iteration.
#pragma once

#include <optional>

#include "common/fec/turbo_decoder.hpp"
#include "receiver/codecs/wyner_ziv/laplace_chain.hpp"
#include "receiver/codecs/wyner_ziv/picture_decoder.hpp"

namespace rainfade::wyner_ziv {

class PdwzDecoder final : public PictureDecoder {
 public:
  PdwzDecoder(Shared& shared, const KeyPicture& before, const KeyPicture& after);

  /// As in the paper, each attempt starts afresh from all the parity so far. One that went on from
  /// the last would have more iterations than were asked for.
  Progress advance(std::vector<wire::ParityPiece> pieces, const std::atomic<bool>& stop) override;

 private:
  /// The bits, if their CRC comes to hold.
  std::optional<Bits> attempt(const std::atomic<bool>& stop) const;
  Content learn_from_success();

  Shared* shared_;
  SideInformation side_;
  std::vector<Odds> soft_inputs_;
  double entropy_;   // of those, in bytes
  double expected_;  // the bytes of information that the picture is taken to hold
  LaplaceChain chain_;
  fec::TurboDecoder unused_turbo_;  // has all the parity, and is copied for each attempt
  std::optional<std::uint32_t> crc_;
  std::size_t parity_bytes_ = 0;
  std::size_t failed_bytes_ = 0;  // the most parity that was not enough
};

}  // namespace rainfade::wyner_ziv
