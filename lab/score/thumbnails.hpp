// Small copies of a video's pictures, by which two videos are matched. They lie in a scratch file,
// so a long video takes no more memory than a short one.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "common/base/file.hpp"
#include "common/video/picture.hpp"

namespace rainfade {

/// The mean luma of each cell of a grid. Averaging hides most of a codec's noise.
struct Thumbnail {
  static constexpr Size kGrid{64, 48};

  static Thumbnail of(const Picture& picture);

  /// The mean squared difference from the thumbnail of a picture of the same size.
  double distance_to(const Thumbnail& other) const;

  std::int64_t turn;          ///< when its picture is shown, as a ThumbnailFile was told
  std::uint64_t fingerprint;  ///< of the whole picture
  double variance;            ///< of the cells
  std::int64_t count;         ///< of the cells, which a small picture has fewer of
  std::array<std::int16_t, kGrid.area()> cells;  ///< in half levels
};

class ThumbnailFile {
 public:
  void add(const Picture& picture, std::int64_t turn);
  std::int64_t size() const { return file_.size() / std::int64_t{sizeof(Thumbnail)}; }

  /// It lasts until the next call.
  const Thumbnail& at(std::int64_t index);

 private:
  static constexpr std::size_t kCached = 256;

  ScratchFile file_;
  std::vector<Thumbnail> cache_{kCached};
  std::vector<std::int64_t> cached_ = std::vector<std::int64_t>(kCached, -1);
};

}  // namespace rainfade
