#include "receiver/codecs/h263/picture_chain.hpp"

#include <algorithm>
#include <utility>

namespace rainfade {
namespace {

/// Whether a macroblock moved by `vector` overlaps one that `marked` marks.
bool overlaps(const std::vector<bool>& marked, MacroblockGrid grid, Position at,
              MotionVector vector) {
  const int column = at.column + std::clamp(vector.x, -1, 1);
  const int row = at.row + std::clamp(vector.y, -1, 1);
  return marked[grid.index(at)] || marked[grid.index({column, at.row})] ||
         marked[grid.index({at.column, row})] || marked[grid.index({column, row})];
}

/// `reference` is null if the picture predicted from is not held.
bool is_distrusted(const DecodedPicture& decoded, int index, const FinishedPicture* reference) {
  if (decoded.trust[index] != Trust::kSound) return true;
  if (decoded.modes[index] == h263::Mode::kIntra) return false;
  const MacroblockGrid grid = decoded.picture.grid();
  return reference == nullptr ||
         overlaps(reference->distrusted, grid, grid.position(index), decoded.vectors[index]);
}

}  // namespace

MacroblockRange FinishedPicture::damage() const {
  MacroblockRange range;
  for (int index = 0; index < std::ssize(distrusted); ++index) {
    if (distrusted[index]) range = range.joined({index, index});
  }
  return range;
}

PictureChain::PictureChain(const wire::Description& stream, Concealer concealer,
                           BrokenChains chains)
    : stream_(stream),
      concealer_(std::move(concealer)),
      chains_(chains),
      no_past_(Past::none(stream.format.size)) {}

const FinishedPicture& PictureChain::decode(std::int64_t number, const PictureParts* parts) {
  const FinishedPicture* previous = find(number - 1);
  const Past& past = previous != nullptr ? previous->shown : no_past_;
  const int distance = parts != nullptr ? parts->header.reference_distance : 0;
  const FinishedPicture* reference = distance != 0 ? find(number - distance) : nullptr;

  const auto decode_from = [&](const Past& from) {
    return parts == nullptr ? DecodedPicture(stream_.format.size)
                            : decode_parts(stream_, *parts, *from.picture, chains_);
  };
  DecodedPicture decoded = decode_from(reference != nullptr ? reference->shown : past);
  const std::optional<Past> better = distance == 1 ? reconsider(past, decoded) : std::nullopt;
  if (better) decoded = decode_from(*better);

  FinishedPicture finished;
  for (int index = 0; index < std::ssize(decoded.trust); ++index) {
    finished.concealed.push_back(decoded.is_lost(index));
    finished.distrusted.push_back(is_distrusted(decoded, index, reference));
  }
  if (distance > 1) {
    // Concealment works from the previous picture, so it needs the motion of one picture's time.
    for (MotionVector& vector : decoded.vectors) {
      vector = {vector.x / distance, vector.y / distance};
    }
  }
  const std::vector<bool> recovered = decoded.recovered;
  finished.shown = conceal(concealer_, std::move(decoded), better ? *better : past);
  for (std::size_t index = 0; index < recovered.size(); ++index) {
    if (!recovered[index] && !finished.concealed[index]) continue;
    const std::vector<MotionVector>& vectors = finished.shown.vectors;
    finished.guessed.resize(recovered.size());
    finished.guessed[index] = vectors.empty() ? MotionVector{} : vectors[index];
  }
  return pictures_[number] = std::move(finished);
}

const FinishedPicture* PictureChain::find(std::int64_t number) const {
  const auto found = pictures_.find(number);
  return found == pictures_.end() ? nullptr : &found->second;
}

std::optional<std::int64_t> PictureChain::newest_clean_before(std::int64_t number) const {
  for (int distance = 1; distance <= stream_.references; ++distance) {
    const FinishedPicture* picture = find(number - distance);
    if (picture != nullptr && picture->damage().empty()) return number - distance;
  }
  return std::nullopt;
}

void PictureChain::keep_for(std::int64_t number) {
  pictures_.erase(pictures_.begin(), pictures_.lower_bound(number - stream_.references));
}

}  // namespace rainfade
