// Which stages work with which codec, as the codecs' traits say. The manual's table is made of it.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/wire/codec_traits.hpp"

namespace rainfade {

enum class Fit : std::uint8_t {
  kWorks,
  kIgnored,       ///< it draws a warning, and changes no result
  kRefused,       ///< the run does not start
  kChangesCodec,  ///< the same codec.name then stands for another column
};

struct Stage {
  std::string_view title;
  std::vector<std::string> settings;  ///< that turn it on, as key=value
  Fit (*fit)(const CodecTraits& codec);
};

std::span<const Stage> all_stages();

/// A Markdown table, with a row for each stage and a column for each codec.
std::string what_combines_table();

}  // namespace rainfade
