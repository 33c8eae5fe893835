// Our decoder of a Wyner-Ziv picture. It weighs a sample's bit planes together, under a noise model
// that it learns, and decodes the picture part by part.
#pragma once

#include "receiver/codecs/wyner_ziv/clues.hpp"
#include "receiver/codecs/wyner_ziv/part_decoder.hpp"
#include "receiver/codecs/wyner_ziv/picture_decoder.hpp"

namespace rainfade::wyner_ziv {

class JointDecoder final : public PictureDecoder {
 public:
  JointDecoder(Shared& shared, const KeyPicture& before, const KeyPicture& after);

  Progress advance(std::vector<wire::ParityPiece> pieces, const std::atomic<bool>& stop) override;

 private:
  Clues clues_for(std::size_t part, const ClueFinder& finder) const;
  void begin_part();
  void finish_part(const Bytes& bins);
  Picture best_so_far() const;

  Shared* shared_;
  SideInformation side_;
  ClueFinder finder_;
  InLoop in_loop_;
  Clues clues_;  // of the part in hand
  std::optional<PartDecoder> part_;
  std::vector<wire::ParityPiece> ahead_;  // of the parts after it
  Picture bins_;                          // in the top bits of its luma
  std::vector<Content> decoded_;
};

}  // namespace rainfade::wyner_ziv
