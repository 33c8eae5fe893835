// Closed forms that a paper's file can hold a measure against.
#pragma once

#include <string>
#include <string_view>

#include "common/bits/random.hpp"
#include "lab/sweep/experiment.hpp"

namespace rainfade {

struct Formula {
  /// For the point whose settings are `given`.
  double at(const Given& given) const;

  std::string_view name;
  std::string_view label;
  double (*of)(const Settings&);
};

/// Throws InputError, which names `place`.
const Formula& find_formula(const std::string& name, const std::string& place);

struct SummedWords {
  int count;
  int word_bits;
  int checksum_bits;
};

/// The chance that words in which some bit has flipped keep their sum: equations 3 to 7 of Wells,
/// Natarajan and Chatterjee, over the chance of any flip. Each word's bits are equally often 0
/// and 1. The paper's equation 7 takes away the chance of a flip, where its text means that of
/// none.
Probability undetected_share(SummedWords words, Probability flip);

}  // namespace rainfade
