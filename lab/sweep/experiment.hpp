// What a sweep is asked to run: values for some keys, of which every combination is a point.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "common/settings/assignment.hpp"

namespace rainfade {

inline constexpr std::int64_t kMostPoints = 10'000;
inline constexpr std::int64_t kMostRuns = 1'000'000;
inline constexpr int kUsualSeeds = 10;

/// Keys that are swept like settings. So are `input` and `scheme`, which are settings too.
inline constexpr const char* kLinkKey = "link";
inline constexpr const char* kVariantKey = "variant";

/// The axis that `rainfade compare` adds. No file can set it, since a system's file runs commands.
inline constexpr const char* kSystemKey = "system";

/// A value for each key that was given, in the one way in which it is written.
using Given = std::map<std::string, std::string>;

/// A value as Given has it. Throws InputError if it is not allowed.
std::string canonical(const Assignment& given);

/// Everything that throws here throws InputError.
class Experiment {
 public:
  /// Replaces the values of one key. `seed` takes one, which is the first.
  void set(const std::vector<Assignment>& values);

  /// Adds a named set of settings. The variants together are one axis, and win over other values.
  void add_variant(const Assignment& name, const std::vector<Assignment>& settings);

  /// Throws if a variant sets the key, and would so undo what is asked.
  void refuse_if_in_variant(const Assignment& asked) const;

  /// Sweeps the links of a suite. One that needs the user's trace is the only one to get
  /// channel.trace, and is left out, with a warning, if that is not given. Call it last.
  void set_suite(const std::string& name);

  void set_seeds(const Assignment& count);

  /// The keys that have several values, in the order in which they nest.
  std::vector<std::string> axes() const;

  /// The axis along which differences are taken: `compare`, or else the likeliest. Empty if none.
  std::string compared_axis() const;

  /// The last axis changes fastest. Throws past the limits.
  std::vector<Given> points() const;

  std::uint32_t first_seed() const { return first_seed_; }
  int seeds() const { return seeds_; }

  std::string compare;
  bool per_picture = false;
  bool vmaf = false;

 private:
  std::map<std::string, std::vector<std::string>> values_;
  std::map<std::string, Given> variants_;
  bool is_suite_ = false;
  std::uint32_t first_seed_ = 1;
  int seeds_ = kUsualSeeds;
};

/// The values of "key=a,b,c". A comma inside brackets, or in the name of a file that
/// exists, parts nothing.
std::vector<Assignment> split_values(const Assignment& list);

/// Throws InputError if a sweep would be too large.
void refuse_past_limits(std::int64_t points, std::int64_t seeds);

/// Sorts keys into the order in which axes nest and columns stand.
void sort_keys(std::vector<std::string>& keys);

/// A whole number from 1 to `most`. The error names the key.
int parse_count(const Assignment& given, std::int64_t most);

}  // namespace rainfade
