// Decodes a Wyner-Ziv picture part by part, as its parity comes.
#pragma once

#include <array>

#include "common/wire/description.hpp"
#include "receiver/codecs/wyner_ziv/clues.hpp"
#include "receiver/codecs/wyner_ziv/part_decoder.hpp"

namespace rainfade::wyner_ziv {

/// What the pictures of a stream share.
struct Shared {
  explicit Shared(const wire::Description& stream);

  const wire::WynerZivCoding coding;
  const std::vector<wire::Part> parts;
  std::array<ErrorModel, wire::kMostParts> models;  ///< by part; each decoder adds to them
};

class PictureDecoder {
 public:
  /// Of a part, in bytes: what it was expected to hold, and what it did.
  struct Content {
    double entropy = 0;
    double information = 0;
  };

  struct Progress {
    SharedPicture picture;  ///< the best so far
    std::vector<Content> decoded;
    double entropy = 0;  ///< of the part after those, in bytes
  };

  /// `shared` must outlive it.
  PictureDecoder(Shared& shared, const KeyPicture& before, const KeyPicture& after);

  /// Takes more parity, and goes as far as that allows. It must not be called once all is decoded.
  Progress advance(std::vector<wire::ParityPiece> pieces, const std::atomic<bool>& stop);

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
