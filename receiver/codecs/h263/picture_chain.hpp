// Decodes and conceals a stream's pictures in order, keeps those that may still be predicted from,
// and follows damage from each picture into those predicted from it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "common/video/macroblock_range.hpp"
#include "common/wire/description.hpp"
#include "receiver/codecs/h263/parts_decoder.hpp"
#include "receiver/conceal/concealer.hpp"

namespace rainfade {

struct FinishedPicture {
  /// The first to the last distrusted macroblock. Empty if the picture equals the sender's.
  MacroblockRange damage() const;

  Past shown;
  std::vector<bool> concealed;
  std::vector<bool> distrusted;  ///< not sound, or predicted from a macroblock that was distrusted
  KnownMotion guessed;  ///< the vectors that were recovered or concealed along; may be empty
};

class PictureChain {
 public:
  PictureChain(const wire::Description& stream, Concealer concealer,
               BrokenChains chains = BrokenChains::kRecover);

  /// Keeps at least this many references from now on.
  void keep_references(int count) { stream_.references = std::max(stream_.references, count); }

  /// Decodes picture `number`, or decodes it again. `parts` is null if nothing of it arrived.
  const FinishedPicture& decode(std::int64_t number, const PictureParts* parts);

  /// Null if the picture is not held.
  const FinishedPicture* find(std::int64_t number) const;

  /// The newest undamaged picture among those that `number` could be predicted from.
  std::optional<std::int64_t> newest_clean_before(std::int64_t number) const;

  /// Lets go of the pictures that `number` and those after it cannot need.
  void keep_for(std::int64_t number);

 private:
  wire::Description stream_;
  Concealer concealer_;
  BrokenChains chains_;
  Past no_past_;
  std::map<std::int64_t, FinishedPicture> pictures_;
};

}  // namespace rainfade
