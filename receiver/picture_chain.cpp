#include "receiver/picture_chain.hpp"

#include <algorithm>
#include <utility>

#include "receiver/h263/decoder.hpp"

namespace rainfade {
namespace {

/// Joins fragments that follow one another into runs.
std::vector<h263::Run> join_fragments(const PictureParts& parts, std::size_t header_bits) {
  std::vector<h263::Run> runs;
  int expected = -1;
  for (const auto& [index, fragment] : parts.fragments) {
    if (index != expected) runs.push_back({{}, {}, index == 0 ? header_bits : 0});
    expected = index + 1;
    h263::Run& run = runs.back();
    const std::size_t begin = run.bytes.size() * 8;
    append(run.bytes, fragment.bytes);
    if (!fragment.intact) run.doubtful.push_back({begin, run.bytes.size() * 8});
    run.ends_picture = parts.fragment_count == expected;
  }
  return runs;
}

DecodedPicture decode_parts(const wire::Description& stream, const PictureParts& parts,
                            const Picture& reference) {
  // Each datagram's sealed header repeats all that the picture header says, so that is only
  // skipped.
  const auto type =
      parts.header.reference_distance == 0 ? h263::PictureType::kIntra : h263::PictureType::kInter;
  const h263::PictureHeader header =
      h263::make_picture_header(stream.format, parts.header.picture, type, parts.header.quant);
  BitWriter written;
  h263::write_picture_header(written, header);
  auto layout = stream.gob_headers ? h263::Layout::kAllGobHeaders : h263::Layout::kNoGobHeaders;
  if (stream.video_packets) layout = h263::Layout::kVideoPackets;
  return h263::decode_picture(header, join_fragments(parts, written.bit_count()), layout,
                              reference);
}

/// Whether a macroblock moved by `vector` overlaps one that `marked` marks.
bool overlaps(const std::vector<bool>& marked, MacroblockGrid grid, Position at,
              h263::MotionVector vector) {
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

PictureChain::PictureChain(const wire::Description& stream, Concealer concealer)
    : stream_(stream), concealer_(concealer), no_past_(Past::none(stream.format.size)) {}

const FinishedPicture& PictureChain::decode(std::int64_t number, const PictureParts* parts) {
  const FinishedPicture* previous = find(number - 1);
  const Past& past = previous != nullptr ? previous->shown : no_past_;
  const int distance = parts != nullptr ? parts->header.reference_distance : 0;
  const FinishedPicture* reference = distance != 0 ? find(number - distance) : nullptr;

  DecodedPicture decoded =
      parts == nullptr ? DecodedPicture(stream_.format.size)
                       : decode_parts(stream_, *parts,
                                      *(reference != nullptr ? reference->shown : past).picture);

  FinishedPicture finished;
  for (int index = 0; index < std::ssize(decoded.trust); ++index) {
    finished.concealed.push_back(decoded.is_lost(index));
    finished.distrusted.push_back(is_distrusted(decoded, index, reference));
  }
  if (distance > 1) {
    // Concealment works from the previous picture, so it needs the motion of one picture's time.
    for (h263::MotionVector& vector : decoded.vectors) {
      vector = {vector.x / distance, vector.y / distance};
    }
  }
  finished.shown = conceal(concealer_, std::move(decoded), past);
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
