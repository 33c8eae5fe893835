// What is left after Reed-Solomon decoding, and the ways of mending it from the picture itself.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "common/base/parallel.hpp"
#include "common/fec/striped_block.hpp"
#include "common/video/picture.hpp"
#include "common/wire/description.hpp"

namespace rainfade::raw {

/// The words that share their datagrams, and so their erasures.
struct Column {
  fec::WordRun words;
  Bytes erased_rows;
  fec::Findings findings;
};

struct Remains {
  const fec::StripedBlock& block;  ///< as it was received
  std::vector<Column> columns;
  const Picture& previous;
};

struct Edit {
  std::uint32_t sample;
  std::uint8_t value;
};

/// A picture that is being mended, and the record of that.
struct Mending {
  void apply(const std::vector<Edit>& edits) {
    const std::span<std::uint8_t> samples = picture.samples();
    for (const auto [sample, value] : edits) {
      if (samples[sample] != value)
        changes.push_back(std::int64_t{sample} << 8 | (samples[sample] ^ value));
      samples[sample] = value;
    }
  }

  Picture picture;
  std::vector<std::int64_t> changes = {};  ///< as WordCounts has them
  int miscorrected = 0;
  int rescued = 0;
};

/// Manohara, Mudumbai, Gibson and Madhow, "Error Correction Scheme for Uncompressed HD Video over
/// Wireless", section 3. A byte of a failed word takes as many of its four top bits as lead alike
/// in all four of its neighbours, or under kMajority in three. Under kPlurality it takes the four
/// top bits that are commonest among them, if two or more have those.
void rescue_by_consensus(const Remains& remains, wire::Rescue rule, Mending& mending);

/// Estimates the bytes of failed words that never arrived, from the lines above and below.
void fill_gaps(const Remains& remains, Mending& mending, const ForEach& for_each);

/// Ours. It fills the gaps, erases the least plausible bytes of each failed or suspect word,
/// decodes again, and estimates what still fails. docs/uncompressed.md has the method.
void rescue_guided(const Remains& remains, Mending& mending, const ForEach& for_each);

}  // namespace rainfade::raw
