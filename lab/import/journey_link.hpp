// The link that would give an RTP stream the journey that it had.
#pragma once

#include "lab/import/finding.hpp"
#include "lab/import/rtp_journey.hpp"

namespace rainfade::imported {

/// Throws InputError if the journey takes no time, or a delay is past the limit.
Finding link_of_journey(Journey journey, Hints& hints);

}  // namespace rainfade::imported
