#include "receiver/codecs/h263/parts_decoder.hpp"

#include <optional>
#include <utility>

#include "receiver/codecs/h263/decoder.hpp"
#include "receiver/codecs/h263/erec_decoder.hpp"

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

/// The packs that arrived whole. The slots of any other cannot be found.
std::vector<h263::Pack> join_packs(const PictureParts& parts) {
  std::vector<h263::Pack> packs;
  std::optional<h263::Pack> open;
  int expected = -1;
  for (const auto& [index, fragment] : parts.fragments) {
    if (index != expected) open.reset();
    expected = index + 1;
    if (!fragment.joins_previous) open = h263::Pack{{}, true, parts.fragment_count != 1};
    if (!open) continue;
    append(open->bytes, fragment.bytes);
    open->intact &= fragment.intact;
    if (!fragment.joins_next) packs.push_back(*std::exchange(open, std::nullopt));
  }
  return packs;
}

}  // namespace

DecodedPicture decode_parts(const wire::Description& stream, const PictureParts& parts,
                            const Picture& reference, BrokenChains chains) {
  // Each datagram's sealed header repeats all that a picture header says, so that is never read.
  const auto& coding = stream.coding_as<wire::H263Coding>();
  const bool alone = parts.header.reference_distance == 0;
  const auto type =
      alone && !coding.from_neighbours ? h263::PictureType::kIntra : h263::PictureType::kInter;
  const h263::PictureHeader header =
      h263::make_picture_header(stream.format, parts.header.picture, type, parts.header.quant);
  if (coding.erec) {
    return h263::decode_erec(header, join_packs(parts), {*coding.erec, chains}, reference);
  }

  BitWriter written;
  h263::write_picture_header(written, header);
  const std::vector<h263::Run> runs = join_fragments(parts, written.bit_count());
  auto layout = coding.gob_headers ? h263::Layout::kAllGobHeaders : h263::Layout::kNoGobHeaders;
  if (coding.video_packets) layout = h263::Layout::kVideoPackets;
  return alone && coding.from_neighbours
             ? h263::decode_from_neighbours(header, runs, layout, reference.size())
             : h263::decode_picture(header, runs, layout, reference);
}

}  // namespace rainfade
