// Links that are drawn by number, as "random/17", to test a scheme on paths that nobody chose.
// docs/suites.md gives the ranges. A number always gives the same link.
#pragma once

#include <cstdint>
#include <string>

namespace rainfade {

/// The link as a settings file, with its budget and latency. The first line is a comment.
std::string random_link(std::uint32_t number);

}  // namespace rainfade
