// A picture from its side information and the bins of all of its luma.
#pragma once

#include "common/wire/description.hpp"
#include "receiver/codecs/wyner_ziv/side_information.hpp"

namespace rainfade::wyner_ziv {

/// `luma` needs only its coded bit planes to be right. Nothing that was learnt from other pictures
/// enters the result, so it is the same for any decoder that finds the bins.
Picture reconstruct(const SideInformation& side, ConstPlane luma,
                    const wire::WynerZivCoding& coding);

}  // namespace rainfade::wyner_ziv
