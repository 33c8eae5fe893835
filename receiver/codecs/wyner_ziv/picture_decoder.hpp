// Decodes a Wyner-Ziv picture as its parity comes.
#pragma once

#include <array>
#include <atomic>
#include <memory>

#include "common/wire/wyner_ziv.hpp"
#include "receiver/codecs/wyner_ziv/error_model.hpp"
#include "receiver/codecs/wyner_ziv/side_information.hpp"

namespace rainfade::wyner_ziv {

/// The turbo code needs about this much parity for each byte of information.
inline constexpr double kParityPerByte = 1.17;

/// What the pictures of a stream share.
struct Shared {
  Shared(const wire::Description& stream, double noise_scale);

  const wire::WynerZivCoding coding;
  const std::vector<wire::Part> parts;
  const double noise_scale;  ///< as `receiver.noise_scale`

  std::array<ErrorModel, wire::kMostParts> models;  ///< by part; each JointDecoder adds to them

  /// The information that recent pictures held for a PdwzDecoder, over the entropy of their soft
  /// inputs. It starts low, since too little parity can be added to and too much is wasted.
  double information_per_entropy = 0.6;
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

  virtual ~PictureDecoder() = default;

  /// Takes more parity, and goes as far as that allows. It must not be called once all is decoded.
  virtual Progress advance(std::vector<wire::ParityPiece> pieces,
                           const std::atomic<bool>& stop) = 0;
};

/// The decoder that the stream asks for. `shared` must outlive it.
std::unique_ptr<PictureDecoder> make_picture_decoder(Shared& shared, const KeyPicture& before,
                                                     const KeyPicture& after);

}  // namespace rainfade::wyner_ziv
