#include "common/h263/reversible_code.hpp"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <span>

#include "common/h263/reversible_tables.hpp"

namespace rainfade::h263 {
namespace {

constexpr int kLongestBody = 14;

/// A word is held with a one in front of it, which shows its length and sorts it by that.
constexpr unsigned kEscapeWord = 0b1'0000;

constexpr auto kWords = [] {
  std::array<std::uint16_t, kReversibleWords> words{};
  auto* next = words.begin();
  const auto add_body = [&](int length, unsigned body) {
    for (const unsigned free : {0U, 1U}) {
      const unsigned word = (1U << length | body) << 1 | free;
      if (word != kEscapeWord && next != words.end()) *next++ = word;
    }
  };
  for (int length = 2; length <= kLongestBody; ++length) {
    const unsigned ends = 1U << (length - 1) | 1;
    const unsigned between = ((1U << length) - 1) ^ ends;
    for (int zero = length - 2; zero > 0; --zero) add_body(length, between ^ 1U << zero);
    add_body(length, ends);
  }
  return words;
}();

class ReversibleTable {
 public:
  constexpr ReversibleTable(std::span<const int> levels, std::span<const std::uint8_t> numbers) {
    add(false, levels, numbers);
    add(true, kLastLevels, kLastWords);
  }

  /// The escape if the coefficient has no word of its own.
  unsigned word_of(Coefficient coefficient) const {
    const int magnitude = std::abs(coefficient.level);
    const unsigned word =
        magnitude < kLevels ? words_[coefficient.last ? 1 : 0][coefficient.run][magnitude] : 0;
    return word == 0 ? kEscapeWord : word;
  }

  std::optional<Coefficient> meaning_of(unsigned word, bool negative) const {
    const auto* found = std::ranges::lower_bound(kWords, word);
    if (found == kWords.end() || *found != word) return std::nullopt;
    Coefficient coefficient = meanings_[found - kWords.begin()];
    if (negative) coefficient.level = -coefficient.level;
    return coefficient;
  }

  /// `fields` are what lies between two escapes: 1, LAST, 6 bits of RUN, 1, 11 bits of LEVEL, 1.
  std::optional<Coefficient> escaped(unsigned fields, bool negative) const {
    const int magnitude = static_cast<int>(fields >> 1 & 0x7ff);
    const Coefficient coefficient{(fields >> 19 & 1) != 0, static_cast<int>(fields >> 13 & 63),
                                  negative ? -magnitude : magnitude};
    const bool valid = (fields & kEscapeOnes) == kEscapeOnes && magnitude != 0 &&
                       magnitude <= kLargestLevel && word_of(coefficient) == kEscapeWord;
    return valid ? std::optional(coefficient) : std::nullopt;
  }

  static constexpr int kEscapeFieldBits = 21;
  static constexpr unsigned kEscapeOnes = 1U << 20 | 1U << 12 | 1;

 private:
  static constexpr int kLevels = 28;

  constexpr void add(bool last, std::span<const int> levels,
                     std::span<const std::uint8_t> numbers) {
    int run = 0;
    int level = 1;
    for (const int number : numbers) {
      meanings_[number] = {last, run, level};
      words_[last ? 1 : 0][run][level] = kWords[number];
      if (++level > (run < std::ssize(levels) ? levels[run] : 1)) {
        ++run;
        level = 1;
      }
    }
  }

  std::array<Coefficient, kReversibleWords> meanings_{};
  std::array<std::array<std::array<std::uint16_t, kLevels>, 64>, 2> words_{};
};

constexpr ReversibleTable kInterTable(kInterLevels, kInterWords);
constexpr ReversibleTable kIntraTable(kIntraLevels, kIntraWords);

const ReversibleTable& table_for(Mode mode) {
  return mode == Mode::kIntra ? kIntraTable : kInterTable;
}

/// The length of the body that `bits` comes to next, whichever way it reads.
template <typename Reader>
int body_length(Reader bits) {
  const bool first = bits.read_flag();
  int length = 1;
  for (int to_come = first ? 1 : 2; to_come > 0 && length <= kLongestBody; ++length) {
    if (bits.read_flag() == first) --to_come;
  }
  return length;
}

}  // namespace

void write_reversible(BitWriter& bits, Mode mode, Coefficient coefficient) {
  const unsigned word = table_for(mode).word_of(coefficient);
  bits.put(word ^ std::bit_floor(word), static_cast<int>(std::bit_width(word)) - 1);
  if (word == kEscapeWord) {
    bits.put(ReversibleTable::kEscapeOnes | (coefficient.last ? 1 : 0) << 19 |
                 coefficient.run << 13 | std::abs(coefficient.level) << 1,
             ReversibleTable::kEscapeFieldBits);
    bits.put(0, 4);
  }
  bits.put_flag(coefficient.level < 0);
}

std::optional<Coefficient> read_reversible(BitReader& bits, Mode mode) {
  const int length = body_length(bits) + 1;
  const unsigned word = 1U << length | bits.read(length);
  if (word != kEscapeWord) return table_for(mode).meaning_of(word, bits.read_flag());
  const unsigned fields = bits.read(ReversibleTable::kEscapeFieldBits);
  if (bits.read(4) != 0) return std::nullopt;
  return table_for(mode).escaped(fields, bits.read_flag());
}

std::optional<Coefficient> read_reversible(BackwardBitReader& bits, Mode mode) {
  const bool negative = bits.read_flag();
  const unsigned free = bits.read(1);
  const int length = body_length(bits);
  const unsigned word = (1U << length | bits.read(length)) << 1 | free;
  if (word != kEscapeWord) return table_for(mode).meaning_of(word, negative);
  const unsigned fields = bits.read(ReversibleTable::kEscapeFieldBits);
  if (bits.read(4) != 0) return std::nullopt;
  return table_for(mode).escaped(fields, negative);
}

}  // namespace rainfade::h263
