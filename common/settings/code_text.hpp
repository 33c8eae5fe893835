// A convolutional code as the settings write it: fec.generators, fec.pattern and fec.rate.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "common/fec/punctured_code.hpp"

namespace rainfade {
namespace v1 {
class FecSettings;
}

/// Two octal numbers of up to nine bits. The top bit of the greater taps the newest input.
std::optional<fec::MotherCode> parse_generators(std::string_view text);

/// Nothing unless the rows have one length, and make a valid pattern.
std::optional<fec::Puncturing> parse_puncturing(std::string_view text);

/// Either of those with a slash between its halves, in place of a comma, a colon or spaces.
std::string with_slash(std::string_view text);

/// The code of settings whose fec.rate is not auto.
fec::PuncturedCode fixed_code(const v1::FecSettings& fec);

}  // namespace rainfade
