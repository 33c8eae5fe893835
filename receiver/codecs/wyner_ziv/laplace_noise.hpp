// The soft inputs of Huo's baseline: the odds of each bit by itself, where a sample is its side
// information plus Laplace noise. The receiver estimates the noise from how far the two keyframes
// disagree along the motion, over the picture, the block and the sample, after Brites and Pereira,
// "Correlation Noise Modeling for Efficient Pixel and Transform Domain Wyner-Ziv Video Coding".
#pragma once

#include <vector>

#include "common/bits/odds.hpp"
#include "common/wire/description.hpp"
#include "receiver/codecs/wyner_ziv/side_information.hpp"

namespace rainfade::wyner_ziv {

/// In the order of wire::Part::bit_planes(). `scale` multiplies the noise's standard deviation.
std::vector<Odds> laplace_soft_inputs(const SideInformation& side,
                                      const wire::WynerZivCoding& coding, double scale);

}  // namespace rainfade::wyner_ziv
