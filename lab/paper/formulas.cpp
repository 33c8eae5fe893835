#include "lab/paper/formulas.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "common/base/text.hpp"
#include "common/settings/load.hpp"
#include "lab/sweep/point.hpp"

namespace rainfade {
namespace {

double missed_percent(const Settings& settings, int count, int word_bits) {
  const v1::CodecSettings& codec = settings.codec();
  return 100 * undetected_share({count, word_bits, codec.checksum_bits()}, codec.soft_error_rate());
}

constexpr std::array<Formula, 2> kFormulas = {{
    {"wells-misses", "256 words of l bits",
     [](const Settings& s) { return missed_percent(s, 256, s.codec().checksum_bits()); }},
    {"wells-misses-samples", "384 samples of 8 bits",
     [](const Settings& s) { return missed_percent(s, 384, 8); }},
}};

}  // namespace

double Formula::at(const Given& given) const {
  return of(load_settings(request_for(given)).settings);
}

const Formula& find_formula(const std::string& name, const std::string& place) {
  std::vector<std::string> names;
  for (const Formula& formula : kFormulas) {
    if (formula.name == name) return formula;
    names.emplace_back(formula.name);
  }
  refuse_at(place, fmt::format("'{}' is no number and no formula; the formulas are {}",
                               name.substr(0, 80), join(names, ", ")));
}

Probability undetected_share(SummedWords words, Probability flip) {
  // The inverse transform at zero is the mean of the deviation's characteristic function.
  const int modulus = 1 << words.checksum_bits;
  double unchanged = 0;
  for (int frequency = 0; frequency < modulus; ++frequency) {
    double of_word = 1;
    for (int bit = 0; bit < words.word_bits; ++bit) {
      const double turns = std::ldexp(frequency, bit - words.checksum_bits);
      of_word *= 1 - flip + flip * std::cos(2 * std::numbers::pi * turns);
    }
    unchanged += std::pow(of_word, words.count) / modulus;
  }
  const double no_flip = std::pow(1 - flip, words.count * words.word_bits);
  return no_flip < 1 ? std::max(unchanged - no_flip, 0.0) / (1 - no_flip) : 0;
}

}  // namespace rainfade
