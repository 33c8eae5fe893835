// Settings as users give them: text for a key, and where that was written.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/time.hpp"
#include "common/settings/schema.hpp"

namespace rainfade {

struct Assignment {
  std::string key;
  std::string value;
  std::string place;  ///< "file:line", or empty on the command line
};

/// Changes that take effect together, `at` this long after the stream's start.
struct Step {
  Duration at;
  std::vector<Assignment> changes;
  std::string place;
};

/// Reads "key=value". Throws InputError.
Assignment parse_assignment(std::string_view text);

/// Throws an InputError of `text`, led by `place` if there is one.
[[noreturn]] void refuse_at(const std::string& place, std::string_view text);

/// Applies the assignments of one source. A radio is set by its SNR or its error rate, a burst in
/// datagrams or in time, and a queue in time or in bytes, so a source that gives one of a pair
/// clears the other. Throws InputError.
void assign(Settings& settings, std::span<const Assignment> assignments);

/// Every setting of `sections` that has a value and an effect, at the start or after some step of
/// the schedule. No sections means all.
std::vector<Assignment> effective_assignments(const Settings& settings,
                                              const Sections& sections = {});

}  // namespace rainfade
