#include "receiver/codecs/raw/decoder.hpp"

#include <algorithm>
#include <utility>

#include "receiver/codecs/raw/rescue.hpp"

namespace rainfade::raw {
namespace {

int count_failed(const Column& column) {
  return static_cast<int>(
      std::ranges::count(column.findings.doubtful, true, &fec::DoubtfulWord::failed));
}

/// The macroblocks with bytes that were lost in too many rows for the code to restore.
std::vector<bool> find_concealed(const Remains& remains) {
  const Size size = remains.previous.size();
  const MacroblockGrid grid(size);
  std::vector<bool> concealed(grid.count());
  const auto mark = [&](std::size_t first, int /*word*/, std::size_t length) {
    for (std::size_t byte = first; byte < first + length;) {
      const auto x = static_cast<int>(byte % size.width);
      const auto y = static_cast<int>(byte / size.width % size.height);
      concealed[grid.index({x / kMacroblockSize, y / kMacroblockSize})] = true;
      byte += std::min(kMacroblockSize - x % kMacroblockSize, size.width - x);
    }
  };
  for (const Column& column : remains.columns) {
    if (std::ssize(column.erased_rows) <= remains.block.code().parity_length()) continue;
    for (const int row : column.erased_rows) remains.block.for_each_piece(row, column.words, mark);
  }
  return concealed;
}

ShownPicture to_shown(const Remains& remains, Mending mending) {
  ShownPicture shown{share(std::move(mending.picture)), find_concealed(remains), {}};
  v1::WordCounts& words = *shown.record.mutable_words();
  words.set_words(remains.block.words());
  for (const Column& column : remains.columns) {
    words.set_corrected(words.corrected() + column.findings.corrected);
    words.set_failed(words.failed() + count_failed(column));
  }
  words.set_miscorrected(mending.miscorrected);
  words.set_rescued(mending.rescued);
  words.mutable_changes()->Add(mending.changes.begin(), mending.changes.end());
  shown.record.set_concealed_mbs(static_cast<int>(std::ranges::count(shown.concealed, true)));
  // A word lies all over the picture.
  const bool sound = words.failed() + words.miscorrected() == words.rescued();
  shown.record.set_distrusted_mbs(sound ? 0 : static_cast<int>(shown.concealed.size()));
  return shown;
}

}  // namespace

ShownPicture decode_picture(fec::StripedBlock& block, const std::vector<bool>& arrived,
                            const wire::RawCoding& coding, const Picture& previous,
                            const ForEach& for_each) {
  const auto in_row = static_cast<int>(coding.fragments_in_row(previous.size()));
  Remains remains{block, std::vector<Column>(in_row), previous};
  Mending mending{Picture(previous.size(), Sampling::kRgb)};
  for_each(in_row, [&](int index) {
    Column& column = remains.columns[index];
    const int first = index * coding.fragment_bytes;
    column.words = {first, std::min(coding.fragment_bytes, block.words() - first)};
    for (int row = 0; row < coding.word_bytes; ++row) {
      if (arrived[row * in_row + index]) continue;
      column.erased_rows.push_back(row);
      block.fill(row, column.words, previous.samples());
    }
    column.findings = block.decode(column.words, column.erased_rows, mending.picture.samples());
  });

  switch (coding.rescue) {
    case wire::Rescue::kConsensus:
    case wire::Rescue::kMajority:
    case wire::Rescue::kPlurality:
      rescue_by_consensus(remains, coding.rescue, mending);
      break;
    case wire::Rescue::kGuided:
      rescue_guided(remains, mending, for_each);
      break;
    case wire::Rescue::kNone:
      break;
  }
  return to_shown(remains, std::move(mending));
}

ShownPicture in_place_of_lost(const wire::Description& stream, SharedPicture previous) {
  const int macroblocks = previous->grid().count();
  ShownPicture shown{std::move(previous), std::vector<bool>(macroblocks, true), {}};
  v1::WordCounts& words = *shown.record.mutable_words();
  words.set_words(static_cast<int>(stream.coding_as<wire::RawCoding>().words(stream.format.size)));
  words.set_failed(words.words());
  shown.record.set_concealed_mbs(macroblocks);
  shown.record.set_distrusted_mbs(macroblocks);
  return shown;
}

}  // namespace rainfade::raw
