// Decodes what arrived of one picture, in the layout that its stream describes.
#pragma once

#include "common/wire/description.hpp"
#include "receiver/codecs/h263/broken_chains.hpp"
#include "receiver/conceal/decoded_picture.hpp"
#include "receiver/playout/jitter_buffer.hpp"

namespace rainfade {

DecodedPicture decode_parts(const wire::Description& stream, const PictureParts& parts,
                            const Picture& reference, BrokenChains chains);

}  // namespace rainfade
