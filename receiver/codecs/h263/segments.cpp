#include "receiver/codecs/h263/segments.hpp"

#include <algorithm>
#include <limits>

namespace rainfade::h263 {
namespace {

bool header_in_doubt(const Segment& segment) { return segment.first_doubt < segment.data.begin; }

/// A GOB number that breaks the order of its neighbours is itself the damage.
void mend_numbers(std::vector<Segment>& segments, int gob, int macroblocks) {
  for (std::size_t i = 1; i < segments.size(); ++i) {
    if (!header_in_doubt(segments[i])) continue;
    const int expected = segments[i - 1].header.first_macroblock + gob;
    const int next =
        i + 1 < segments.size() ? segments[i + 1].header.first_macroblock : macroblocks;
    int& first = segments[i].header.first_macroblock;
    const bool room_between = expected < next && next <= macroblocks;
    if (room_between && (first < expected || first >= next)) first = expected;
  }
}

}  // namespace

std::size_t Run::first_doubt_from(std::size_t bit) const {
  const auto span = std::ranges::upper_bound(doubtful, bit, {}, &BitSpan::end);
  return span == doubtful.end() ? std::numeric_limits<std::size_t>::max()
                                : std::max(span->begin, bit);
}

std::vector<Segment> find_segments(const Run& run, const PictureHeader& picture, Layout layout) {
  const std::size_t run_end = run.bytes.size() * 8;
  std::vector<Segment> segments;
  std::size_t from = run.picture_header_bits;
  if (from != 0)
    segments.push_back({{0, picture.quant}, {from, run_end}, run.first_doubt_from(from)});
  if (layout == Layout::kNoGobHeaders) return segments;

  while (const auto start = find_start_code(run.bytes, from)) {
    from = *start + kStartCodeBits;
    if (layout == Layout::kAllGobHeaders && *start % 8 != 0) continue;
    BitReader bits(run.bytes, *start);
    GroupHeader header = read_group_header(bits, picture);
    if (layout == Layout::kAllGobHeaders) header.quant = picture.quant;
    if (!segments.empty()) segments.back().data.end = *start;
    segments.push_back({header, {bits.position(), run_end}, run.first_doubt_from(*start)});
  }

  const int macroblocks = MacroblockGrid(picture.size).count();
  if (!picture.slices) mend_numbers(segments, gob_length(picture.size), macroblocks);
  std::erase_if(segments, [&](const Segment& segment) {
    const int first = segment.header.first_macroblock;
    return first >= macroblocks || (first == 0 && segment.data.begin != run.picture_header_bits);
  });
  return segments;
}

}  // namespace rainfade::h263
