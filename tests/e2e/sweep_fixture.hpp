// What the tests of sweeps share.
#pragma once

#include "tests/e2e/fixture.hpp"

namespace rainfade::test {

/// A name that would run, or be taken for a formula, wherever it did not stay text.
inline constexpr const char* kHostileName =
    "=1+1 \"it's\", <script>console.log(1)<!-- $(false) {{data}}.y4m";

class SweepTest : public ProgramTest {
 protected:
  /// Two schemes at two error rates.
  Command sweep(const Command& more = {}, const std::string& out = "out") const {
    return command("sweep", Command{"--scheme", "plain,ecc-ifr", "channel.ber=1e-4,3e-3"} + more,
                   out);
  }

  /// All that a finished sweep leaves for people.
  std::string results(const std::string& out) const {
    std::string all;
    for (const char* name : {"/results.csv", "/means.csv", "/differences.csv", "/report.html"}) {
      all += contents(scratch_ / (out + name));
    }
    return all;
  }

  /// Runs `command` with the scratch folder as its own.
  Finished run_here(const Command& command) const {
    return run(Command{"env", "-C", scratch_ / ""} + command);
  }
};

}  // namespace rainfade::test
