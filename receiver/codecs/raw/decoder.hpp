// From the rows of an uncompressed picture to the picture: correct the words, and rescue those that
// fail.
#pragma once

#include <vector>

#include "common/base/parallel.hpp"
#include "common/fec/striped_block.hpp"
#include "common/wire/description.hpp"
#include "receiver/playout/shown_picture.hpp"

namespace rainfade::raw {

/// `arrived` is by fragment. Those that did not are filled in `block` from `previous`.
ShownPicture decode_picture(fec::StripedBlock& block, const std::vector<bool>& arrived,
                            const wire::RawCoding& coding, const Picture& previous,
                            const ForEach& for_each);

/// For a picture of which nothing arrived.
ShownPicture in_place_of_lost(const wire::Description& stream, SharedPicture previous);

}  // namespace rainfade::raw
