// A claim's control: its experiment again, with the method switched off. A claim that agrees with
// the paper even then says nothing about the method.
#pragma once

#include "lab/paper/paper.hpp"

namespace rainfade {

/// Adds to `paper` an experiment with only the points that `claim` reads, each with the settings
/// `off` in place of its own, unless it has that one already. Returns the reading to take from it.
Reading add_control(Paper& paper, const Claim& claim, const Given& off);

}  // namespace rainfade
