// Takes the suspect words through the picture in passes. A pass reads the picture and only then
// changes it, so the result is the same on any number of threads.
#include <algorithm>
#include <numeric>
#include <utility>

#include "receiver/codecs/raw/word_search.hpp"

namespace rainfade::raw {
namespace {

/// The second has cleaner neighbours to go by.
constexpr int kPasses = 2;

/// A word that fails has on average about this many errors more than the code corrects.
constexpr double kExcessErrors = 1.3;

/// Odds of error below which a byte is left as it came.
constexpr double kWorthChanging = 0.25;

/// With too few words decoded to show the error rate, it is fitted to the picture from this one.
constexpr double kFirstGuessOfRate = 1e-3;
constexpr int kFittingRounds = 4;
constexpr double kNegligibleRate = 2e-5;
constexpr double kHighestRate = 0.5;

struct Outcome {
  std::vector<Edit> edits;
  std::vector<Suspect> undecoded;
  int decoded_anew = 0;
  int overturned = 0;  // the code's own corrections
};

/// What the picture says of each byte of some words.
struct Survey {
  using Row = std::array<float, fec::ReedSolomon::kLongest>;
  using Word = std::array<std::uint8_t, fec::ReedSolomon::kLongest>;

  std::array<Row, kBatch> chances;
  std::array<Word, kBatch> received;
  std::array<Word, kBatch> current;
};

class Guide {
 public:
  Guide(const Remains& remains, Mending& mending, const ForEach& for_each)
      : remains_(remains), block_(remains.block), mending_(mending), for_each_(for_each) {}

  void run() {
    for (const Column& column : remains_.columns) {
      for (const fec::DoubtfulWord& word : column.findings.doubtful)
        suspects_.push_back({&word, column.erased_rows});
    }
    if (suspects_.empty()) return;
    measure_errors();
    if (errors_.rate == 0) return;
    run_pass([&](std::span<const Suspect> batch) { return screen(batch); });
    for (int pass = 0; pass < kPasses && !suspects_.empty(); ++pass)
      run_pass([&](std::span<const Suspect> batch) { return mend(batch); });
    mending_.miscorrected += static_cast<int>(std::ranges::count_if(
        suspects_, [](const Suspect& suspect) { return !suspect.word->failed; }));
  }

 private:
  int spare_parity(ByteView erased_rows) const {
    return block_.code().parity_length() - static_cast<int>(erased_rows.size());
  }

  double errors_if_failed(ByteView erased_rows) const {
    const int corrected = spare_parity(erased_rows) / 2;
    return corrected + kExcessErrors;
  }

  void measure_errors() {
    std::array<double, 256> counts{};
    double errors = 0;
    std::int64_t words = 0;
    std::int64_t failures = 0;
    for (const Column& column : remains_.columns) {
      if (spare_parity(column.erased_rows) < 1) continue;
      const auto failed =
          std::ranges::count(column.findings.doubtful, true, &fec::DoubtfulWord::failed);
      std::ranges::transform(counts, column.findings.error_counts, counts.begin(), std::plus());
      errors += static_cast<double>(failed) * errors_if_failed(column.erased_rows);
      words += column.words.count;
      failures += failed;
    }
    const double seen = std::accumulate(counts.begin(), counts.end(), 0.0);
    // Until many have been seen, all errors are about equally likely.
    for (std::size_t bits = 1; bits < counts.size(); ++bits)
      errors_.shares[bits] = (counts[bits] + 4) / (seen + 4 * 255);
    errors_.rate =
        words == 0 ? kFirstGuessOfRate
                   : std::min((errors + seen) / static_cast<double>(words * block_.code().length()),
                              kHighestRate);
    if (2 * failures >= words) fit_rate();
  }

  /// By expectation and maximisation, over a sample of the suspects.
  void fit_rate() {
    std::vector<Suspect> sample;
    for (std::size_t i = 0; i < suspects_.size(); i += 1 + suspects_.size() / kBatch)
      sample.push_back(suspects_[i]);
    const auto found = survey(sample);
    for (int round = 0; round < kFittingRounds; ++round) {
      double errors = 0;
      for (std::size_t i = 0; i < sample.size(); ++i) {
        for (int row = 0; row < block_.code().length(); ++row)
          errors += 1 - 1 / (1 + errors_.odds_of_error(found->chances[i][row]));
      }
      errors_.rate = std::min(errors / static_cast<double>(sample.size() * block_.code().length()),
                              kHighestRate);
    }
    if (errors_.rate < kNegligibleRate) errors_.rate = 0;
  }

  template <typename Step>
  void run_pass(Step step) {
    std::vector<Outcome> outcomes((suspects_.size() + kBatch - 1) / kBatch);
    for_each_(static_cast<int>(outcomes.size()), [&](int index) {
      const auto rest = std::span(std::as_const(suspects_)).subspan(index * kBatch);
      outcomes[index] = step(rest.first(std::min(kBatch, rest.size())));
    });
    suspects_.clear();
    for (const Outcome& outcome : outcomes) {
      mending_.apply(outcome.edits);
      mending_.rescued += outcome.decoded_anew;
      mending_.miscorrected += outcome.overturned;
      suspects_.insert(suspects_.end(), outcome.undecoded.begin(), outcome.undecoded.end());
    }
  }

  /// Most corrections are true, and show it in the few bytes that they changed.
  Outcome screen(std::span<const Suspect> batch) const {
    Outcome outcome;
    std::ranges::copy_if(batch, std::back_inserter(outcome.undecoded), [&](const Suspect& suspect) {
      return suspect.word->failed || !search_.confirms(suspect);
    });
    return outcome;
  }

  /// Row by row, since neighbouring words have their bytes of a row near one another.
  std::unique_ptr<Survey> survey(std::span<const Suspect> batch) const {
    auto found = std::make_unique_for_overwrite<Survey>();
    WindowBatch windows;
    for (int row = 0; row < block_.code().length(); ++row) {
      const ByteView received = block_.row(row);
      for (std::size_t i = 0; i < batch.size(); ++i) {
        const int word = batch[i].word->word;
        const std::size_t sample = block_.byte_of(row, word);
        windows.values[i] = found->received[i][row] = received[word];
        if (sample >= block_.size()) continue;
        const Window window = window_at(mending_.picture, remains_.previous, sample);
        for (std::size_t line = 0; line < kWindowLines; ++line)
          windows.lines[line][i] = window[line];
      }
      const Chances chances = chances_of(windows, batch.size());
      for (std::size_t i = 0; i < batch.size(); ++i) {
        found->chances[i][row] =
            block_.byte_of(row, batch[i].word->word) < block_.size() ? chances[i] : kAnyByte;
        found->current[i][row] = windows.lines[1][i] >> 8;
      }
    }
    return found;
  }

  Outcome mend(std::span<const Suspect> batch) const {
    const auto found = survey(batch);
    Outcome outcome;
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const Suspect& suspect = batch[i];
      Survey::Word wanted = found->received[i];
      const auto correction = search_.decode(suspect, found->chances[i]);
      if (correction) {
        for (int j = 0; j < correction->count; ++j)
          wanted[correction->places[j]] ^= correction->values[j];
      } else {
        wanted = estimate(suspect, wanted, found->chances[i]);
        outcome.undecoded.push_back(suspect);
      }
      for (int row = 0; row < block_.code().data_length(); ++row) {
        if (wanted[row] == found->current[i][row]) continue;
        const std::size_t sample = block_.byte_of(row, suspect.word->word);
        if (sample < block_.size())
          outcome.edits.push_back({static_cast<std::uint32_t>(sample), wanted[row]});
      }
      if (!correction || is_the_codes_own(suspect, *correction)) continue;
      ++outcome.decoded_anew;
      outcome.overturned += suspect.word->failed ? 0 : 1;
    }
    return outcome;
  }

  /// Only one word can lie within the code's reach.
  bool is_the_codes_own(const Suspect& suspect, const WordSearch::Correction& correction) const {
    int errors = 0;
    for (int i = 0; i < correction.count; ++i) {
      if (correction.values[i] != 0 &&
          std::ranges::count(suspect.erased_rows, correction.places[i]) == 0)
        ++errors;
    }
    return 2 * errors <= spare_parity(suspect.erased_rows);
  }

  /// Each byte moves towards what the picture suggests, as far as it is likely to be wrong.
  Survey::Word estimate(const Suspect& suspect, Survey::Word bytes,
                        const Survey::Row& chances) const {
    const int word = suspect.word->word;
    ErrorModel given_failure{errors_.rate};
    if (spare_parity(suspect.erased_rows) >= 0) {
      given_failure.rate =
          std::clamp(errors_if_failed(suspect.erased_rows) / block_.code().length(), errors_.rate,
                     kHighestRate);
    }
    const auto mean_at = [&](std::size_t sample) {
      return Belief(window_at(mending_.picture, remains_.previous, sample)).mean();
    };
    for (int row = 0; row < block_.code().data_length(); ++row) {
      const double odds = given_failure.odds_of_error(chances[row]);
      const std::size_t sample = block_.byte_of(row, word);
      if (odds < kWorthChanging || sample >= block_.size()) continue;
      const auto received = static_cast<float>(bytes[row]);
      bytes[row] = to_sample(received +
                             static_cast<float>(odds / (1 + odds)) * (mean_at(sample) - received));
    }
    for (const int row : suspect.erased_rows) {
      const std::size_t sample = block_.byte_of(row, word);
      if (sample >= block_.size()) continue;
      // A gap has been filled already, unless the code seemed to have done that.
      bytes[row] =
          suspect.word->failed ? mending_.picture.samples()[sample] : to_sample(mean_at(sample));
    }
    return bytes;
  }

  const Remains& remains_;
  const fec::StripedBlock& block_;
  Mending& mending_;
  const ForEach& for_each_;
  ErrorModel errors_;
  WordSearch search_{remains_, mending_.picture, errors_};
  std::vector<Suspect> suspects_;  // in the order of their words
};

}  // namespace

void rescue_guided(const Remains& remains, Mending& mending, const ForEach& for_each) {
  fill_gaps(remains, mending, for_each);
  Guide(remains, mending, for_each).run();
}

}  // namespace rainfade::raw
