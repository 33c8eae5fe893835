#include "receiver/codecs/wyner_ziv/picture_decoder.hpp"

#include "receiver/codecs/wyner_ziv/joint_decoder.hpp"
#include "receiver/codecs/wyner_ziv/pdwz_decoder.hpp"

namespace rainfade::wyner_ziv {

Shared::Shared(const wire::Description& stream, double noise_scale)
    : coding(stream.coding_as<wire::WynerZivCoding>()),
      parts(wire::parts_of(stream.format.size, coding)),
      noise_scale(noise_scale),
      models{model_of_keys(), model_of_neighbours(ClueFinder::Nearest::kAtCorners),
             model_of_neighbours(ClueFinder::Nearest::kAtSides)} {}

std::unique_ptr<PictureDecoder> make_picture_decoder(Shared& shared, const KeyPicture& before,
                                                     const KeyPicture& after) {
  if (shared.coding.pdwz) return std::make_unique<PdwzDecoder>(shared, before, after);
  return std::make_unique<JointDecoder>(shared, before, after);
}

}  // namespace rainfade::wyner_ziv
