// The ways in which a program gives up. Damage on the link is none of them: it is returned.
#pragma once

#include <stdexcept>

namespace rainfade {

/// Wrong arguments, settings or input: exit status 2. The text names the cause and the fix.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A failure while running, such as a full disk or a port in use: exit status 1.
class RunError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Results were written, and miss a condition that the user set: exit status 3.
class ConditionError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace rainfade
