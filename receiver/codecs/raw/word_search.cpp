#include "receiver/codecs/raw/word_search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace rainfade::raw {
namespace {

using fec::ReedSolomon;

/// Odds past which a word is not looked at further.
constexpr double kSure = 1000;
constexpr double kConfirmed = 100;

/// Of the patterns that leave out two of the least plausible bytes, only those that erase so few.
constexpr int kMostErasedInDepth = 8;

bool holds(ByteView rows, int row) { return std::ranges::find(rows, row) != rows.end(); }

}  // namespace

/// Weights are chances, over that of the word being as it was received.
class WordSearch::Trials {
 public:
  Trials(const WordSearch& search, const Suspect& suspect, std::span<const float> chances)
      : search_(search),
        suspect_(suspect),
        chances_(chances),
        code_(search.remains_.block.code()),
        spare_(code_.parity_length() - static_cast<int>(suspect.erased_rows.size())) {
    for (int row = 0; row < code_.length(); ++row)
      odds_[row] = search.errors_.odds_of_error(chances[row]);
    for (const int row : suspect.erased_rows) odds_[row] = 0;
  }

  std::optional<Correction> run() {
    const auto odds = std::span(odds_).first(code_.length());
    if (std::ranges::count_if(odds, [](double of_row) { return of_row > 1; }) > 2 * spare_ + 2)
      return std::nullopt;
    rest_ = best_weight_ = weight_of_the_rest();
    const int ranked =
        std::min(spare_ + 2, code_.length() - static_cast<int>(suspect_.erased_rows.size()));
    std::iota(order_.begin(), order_.end(), 0);
    std::partial_sort(
        order_.begin(), order_.begin() + ranked, order_.begin() + code_.length(),
        [&](int a, int b) { return odds_[a] != odds_[b] ? odds_[a] > odds_[b] : a < b; });

    if (!suspect_.word->failed) attempt(0, -1, -1);
    const int fewest = 2 - spare_ % 2;
    for (int count = fewest; count <= spare_; count += 2) attempt(count, -1, -1);
    for (int count = fewest; count <= spare_ && count < ranked; count += 2) {
      for (int skipped = count; skipped-- > 0;) attempt(count + 1, skipped, -1);
    }
    for (int count = fewest; count <= std::min({spare_, kMostErasedInDepth, ranked - 2});
         count += 2) {
      for (int second = count; second > 0; --second) {
        for (int first = second; first-- > 0;) attempt(count + 2, first, second);
      }
    }
    return best_;
  }

 private:
  /// The patterns of more errors than the code corrects, of which so small a share are words.
  double weight_of_the_rest() const {
    const int too_many = spare_ / 2 + 1;
    std::array<double, ReedSolomon::kMostParity / 2 + 2> by_count = {1};
    for (int row = 0; row < code_.length(); ++row) {
      by_count[too_many] += odds_[row] * (by_count[too_many] + by_count[too_many - 1]);
      for (int count = too_many - 1; count > 0; --count)
        by_count[count] += odds_[row] * by_count[count - 1];
    }
    return std::ldexp(by_count[too_many], -8 * code_.parity_length());
  }

  /// Erases the `count` least plausible bytes, but for up to two of them.
  void attempt(int count, int first_skipped, int second_skipped) {
    if (best_weight_ > kSure * rest_) return;
    std::array<std::uint8_t, ReedSolomon::kMostParity> erased{};
    auto* end = std::ranges::copy(suspect_.erased_rows, erased.begin()).out;
    for (int rank = 0; rank < count; ++rank) {
      if (rank != first_skipped && rank != second_skipped) *end++ = order_[rank];
    }
    const auto correction = code_.solve(suspect_.word->syndromes, {erased.begin(), end});
    if (!correction) return;
    if (const double weight = weight_of(*correction); weight > best_weight_) {
      best_weight_ = weight;
      best_ = correction;
    }
  }

  double weight_of(const Correction& correction) const {
    const ErrorModel& errors = search_.errors_;
    const int word = suspect_.word->word;
    double weight = 1;
    for (int i = 0; i < correction.count; ++i) {
      const int row = correction.places[i];
      const bool missing = holds(suspect_.erased_rows, row);
      if (!missing && correction.values[i] == 0) continue;
      const auto belief = search_.belief_at(row, word);
      weight *=
          belief ? belief->chance_of(search_.remains_.block.row(row)[word] ^ correction.values[i])
                 : kAnyByte;
      if (!missing)
        weight *=
            errors.rate / (1 - errors.rate) * errors.shares[correction.values[i]] / chances_[row];
    }
    return weight;
  }

  const WordSearch& search_;
  const Suspect& suspect_;
  std::span<const float> chances_;
  const ReedSolomon& code_;
  int spare_;
  std::array<double, ReedSolomon::kLongest> odds_{};
  std::array<std::uint8_t, ReedSolomon::kLongest> order_{};
  double rest_ = 0;
  double best_weight_ = 0;
  std::optional<Correction> best_;
};

/// A true correction replaces random values by plausible ones, and a miscorrection does the
/// opposite.
bool WordSearch::confirms(const Suspect& suspect) const {
  const int word = suspect.word->word;
  const Correction correction =
      *remains_.block.code().solve(suspect.word->syndromes, suspect.erased_rows);
  double odds = 1;
  for (int i = 0; i < correction.count; ++i) {
    const int row = correction.places[i];
    const auto belief = belief_at(row, word);
    if (!belief) continue;
    const std::uint8_t received = remains_.block.row(row)[word];
    odds *= belief->chance_of(received ^ correction.values[i]) /
            (holds(suspect.erased_rows, row) ? kAnyByte : belief->chance_of(received));
  }
  return odds > kConfirmed;
}

std::optional<WordSearch::Correction> WordSearch::decode(const Suspect& suspect,
                                                         std::span<const float> chances) const {
  if (std::ssize(suspect.erased_rows) > remains_.block.code().parity_length()) return std::nullopt;
  return Trials(*this, suspect, chances).run();
}

std::optional<Belief> WordSearch::belief_at(int row, int word) const {
  const std::size_t sample = remains_.block.byte_of(row, word);
  if (sample >= remains_.block.size()) return std::nullopt;
  return Belief(window_at(picture_, remains_.previous, sample));
}

}  // namespace rainfade::raw
