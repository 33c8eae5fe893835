// The file of channel.loss_pattern.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace rainfade {

/// Whether each datagram is lost. It is never empty.
using LossPattern = std::vector<bool>;

/// The characters 0 and 1, among any spaces, commas and line ends. Errors name `file_name` and the
/// line. Throws InputError.
LossPattern parse_loss_pattern(std::string_view text, const std::string& file_name);

}  // namespace rainfade
