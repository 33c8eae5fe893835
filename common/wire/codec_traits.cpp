#include "common/wire/codec_traits.hpp"

#include <array>

namespace rainfade {

std::span<const CodecTraits> all_codec_traits() {
  static constexpr std::array<CodecTraits, std::variant_size_v<wire::Coding>> kTraits = {{
      {.name = "h263",
       .title = "H.263",
       .largest_picture = kLargestH263Picture,
       .has_rate = true,
       .overshoot_pictures = 1,
       .takes_code = true,
       .takes_adaptive_code = true,
       .uses_damaged_payload = true,
       .refreshes_area = true,
       .takes_nacks = true,
       .takes_acks = true,
       .takes_concealer = true,
       .has_layouts = true},
      {.name = "h264",
       .title = "H.264",
       .largest_picture = kLargestPicture,
       .has_rate = true,
       .overshoot_pictures = 4,
       .can_cut_finer = true,
       .takes_code = true,
       .takes_adaptive_code = true,
       .takes_nacks = true,
       .decodes_again = true,
       .is_standard_rtp = true,
       .takes_concealer = true},
      {.name = "raw",
       .title = "uncompressed RGB",
       .sampling = Sampling::kRgb,
       .largest_picture = kLargestPicture,
       .uses_damaged_payload = true},
      {.name = "raw",
       .title = "uncompressed YUV",
       .largest_picture = kLargestH263Picture,
       .takes_code = true,
       .uses_damaged_payload = true,
       .decodes_soft_bits = true},
      {.name = "wyner-ziv",
       .title = "Wyner-Ziv",
       .largest_picture = wire::WynerZivCoding::kLargest,
       .takes_code = true,
       .decodes_early = true,
       .takes_concealer = true},
  }};
  return kTraits;
}

}  // namespace rainfade
