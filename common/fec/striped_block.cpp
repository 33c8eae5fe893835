#include "common/fec/striped_block.hpp"

#include <cstring>

#include "common/bits/random.hpp"
#include "common/fec/galois.hpp"

namespace rainfade::fec {
namespace {

constexpr int kWordsAtOnce = RowMatrix::kLongestRow;

/// An odd number of cache lines, so that the rows of one word do not all compete for a few sets.
std::ptrdiff_t stride_for(int words) { return std::ptrdiff_t{64} * ((words + 63) / 64 | 1); }

template <typename Visit>
void for_each_part(WordRun run, Visit visit) {
  for (int done = 0; done < run.count; done += kWordsAtOnce)
    visit(WordRun{run.first + done, std::min(kWordsAtOnce, run.count - done)});
}

}  // namespace

StripedBlock::StripedBlock(ReedSolomon code, std::size_t size)
    : code_(std::move(code)),
      solver_(code_.length()),
      size_(size),
      words_(static_cast<int>((size + code_.data_length() - 1) / code_.data_length())),
      stride_(stride_for(words_)),
      rotations_(code_.length()),
      bytes_(make_large_buffer(stride_ * code_.length())) {
  RandomStream random(0, "stripes");
  for (int row = 0; row < code_.data_length(); ++row)
    rotations_[row] = static_cast<int>(random.next() % words_);
}

void StripedBlock::fill(int row, WordRun run, ByteView block) {
  if (std::size_t{1} * (row + 1) * words_ > size_)
    std::memset(row_start(row) + run.first, 0, run.count);
  for_each_piece(row, run, [&](std::size_t byte, int word, std::size_t length) {
    std::memcpy(row_start(row) + word, &block[byte], length);
  });
}

void StripedBlock::encode(ByteView block) {
  for_each_part({0, words_}, [&](WordRun part) {
    const Rows rows = rows_from(part.first);
    std::array<const std::uint8_t*, ReedSolomon::kLongest> stripes{};
    Rows copies{};
    for (int row = 0; row < code_.data_length(); ++row) {
      if (is_unbroken(row, part)) {
        stripes[row] = &block[byte_of(row, part.first)];
        copies[row] = rows[row];
      } else {
        fill(row, part, block);
        stripes[row] = rows[row];
      }
    }
    code_.encoder().multiply_and_copy(
        std::span(stripes).first(code_.data_length()), copies,
        std::span(rows).subspan(code_.data_length(), code_.parity_length()), part.count);
  });
}

class StripedBlock::RunDecoder {
 public:
  RunDecoder(const StripedBlock& rows, ByteView erased_rows, std::span<std::uint8_t> block)
      : rows_(rows), code_(rows.code_), erased_rows_(erased_rows), block_(block) {
    for (const int row : erased_rows) is_erased_[row] = true;
    for (int i = 0; i < code_.parity_length(); ++i) syndrome_rows_[i] = syndromes_[i].data();
  }

  void decode(WordRun part) {
    Rows copies{};
    for (int row = 0; row < code_.data_length(); ++row) {
      if (rows_.is_unbroken(row, part)) {
        copies[row] = &block_[rows_.byte_of(row, part.first)];
        continue;
      }
      rows_.for_each_piece(row, part, [&](std::size_t byte, int word, std::size_t length) {
        std::memcpy(&block_[byte], rows_.row_start(row) + word, length);
      });
    }
    part_ = part;
    const Rows rows = rows_.rows_from(part.first);
    const auto syndromes = std::span(syndrome_rows_).first(code_.parity_length());
    code_.checker().multiply_and_copy(std::span(rows).first(code_.length()), copies, syndromes,
                                      part.count);
    if (!erased_rows_.empty()) {
      for (int index = 0; index < part.count; ++index) solve(index);
      return;
    }
    for (std::uint8_t* row : syndromes) std::fill(row + part.count, row + kWordsAtOnce, 0);
    for (int first = 0; first < part.count; first += FewErrors::kWords)
      take(rows_.solver_.solve(syndromes, first), first);
  }

  Findings& found() { return found_; }

 private:
  DoubtfulWord word_at(int index, bool failed) const {
    DoubtfulWord word{part_.first + index, failed};
    for (int i = 0; i < code_.parity_length(); ++i) word.syndromes[i] = syndromes_[i][index];
    return word;
  }

  /// The words are first sorted by how many errors they have, since no processor can predict that.
  void take(const FewErrors& few, int first) {
    const int confirmed = (code_.parity_length() - 2) / 2;
    FewErrors::Row lanes;
    std::size_t left = 0;
    for (int lane = 0; lane < FewErrors::kWords; ++lane) {
      const int count = few.counts[lane];
      lanes[left] = lane;
      left += static_cast<unsigned>(count - 1) < FewErrors::kMost ? 1 : 0;
      if (count <= std::max(confirmed, 0)) continue;
      count == FewErrors::kUnsolved ? solve(first + lane)
                                    : found_.doubtful.push_back(word_at(first + lane, false));
    }
    found_.corrected += static_cast<int>(left);
    for (int error = 0; left > 0; ++error) {
      for (const int lane : std::span(lanes).first(std::exchange(left, 0))) {
        mend(few.places[error][lane], first + lane,
             galois::over(few.numerators[error][lane], few.denominators[error][lane]));
        lanes[left] = lane;
        left += few.counts[lane] > error + 1 ? 1 : 0;
      }
    }
  }

  void solve(int index) {
    DoubtfulWord word = word_at(index, false);
    const auto correction = code_.solve(word.syndromes, erased_rows_);
    word.failed = !correction;
    if (word.failed) return found_.doubtful.push_back(word);
    if (correction->count == 0) return;
    ++found_.corrected;
    for (int i = 0; i < correction->count; ++i)
      mend(correction->places[i], index, correction->values[i]);
    const int used = 2 * correction->count - static_cast<int>(erased_rows_.size());
    if (code_.parity_length() - used <= 1) found_.doubtful.push_back(word);
  }

  void mend(int row, int index, std::uint8_t bits) {
    if (const std::size_t byte = rows_.byte_of(row, part_.first + index); byte < block_.size())
      block_[byte] ^= bits;
    if (!is_erased_[row]) ++found_.error_counts[bits];
  }

  const StripedBlock& rows_;
  const ReedSolomon& code_;
  ByteView erased_rows_;
  std::span<std::uint8_t> block_;
  std::array<bool, ReedSolomon::kLongest> is_erased_{};
  std::array<std::array<std::uint8_t, kWordsAtOnce>, ReedSolomon::kMostParity> syndromes_;
  Rows syndrome_rows_{};
  WordRun part_;
  Findings found_;
};

Findings StripedBlock::decode(WordRun run, ByteView erased_rows,
                              std::span<std::uint8_t> block) const {
  RunDecoder decoder(*this, erased_rows, block.first(size_));
  for_each_part(run, [&](WordRun part) { decoder.decode(part); });
  return std::move(decoder.found());
}

bool StripedBlock::is_unbroken(int row, WordRun run) const {
  const std::size_t last = byte_of(row, run.first + run.count - 1);
  return last < size_ && last >= byte_of(row, run.first);
}

StripedBlock::Rows StripedBlock::rows_from(int word) const {
  Rows rows{};
  for (int index = 0; index < code_.length(); ++index) rows[index] = row_start(index) + word;
  return rows;
}

}  // namespace rainfade::fec
