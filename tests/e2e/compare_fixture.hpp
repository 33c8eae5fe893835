// What the tests of `rainfade compare` share.
#pragma once

#include <fmt/core.h>

#include "common/program/record.hpp"
#include "lab/sweep/sweep_folder.hpp"
#include "tests/e2e/fixture.hpp"

namespace rainfade::test {

class CompareTest : public ProgramTest {
 protected:
  /// Each picture's first sample is its number, by which the stand-in knows it.
  CompareTest() {
    for (int number = 0; number < kPictures; ++number) {
      Picture picture = numbered_.pictures[number]->clone();
      *picture.plane(0).at(0, 0) = number;
      numbered_.pictures[number] = share(std::move(picture));
    }
    clip_ = scratch_.write("clip.y4m", numbered_);
  }

  /// On one seed, with a short lead-in.
  Command compare(const std::string& systems, const Command& more = {}) const {
    return command(
        "compare",
        Command{"--system", systems, "--lead-in", "0.5"} + more +
            (std::ranges::count(more, "--seeds") > 0 ? Command{} : Command{"--seeds", "1"}));
  }

  /// The file of tests/support/stand_in.py as a system. `more` ends its [settings].
  std::string stand_in(const std::string& more = "dropped = ''\nbytes = 100") const {
    return scratch_.write("stand-in.toml", fmt::format(R"(
both = ["python3", "{}/tests/support/stand_in.py", "{{to}}", "{{wait_ms}}", "{{dropped}}", "{{blotted}}", "{{bytes}}"]
[settings]
wait_ms = 80
blotted = ""
{})",
                                                       RAINFADE_SOURCE_DIR, more));
  }

  v1::SweepRun trial(int point = 0, int seed = 1) const {
    return StoredSweep(scratch_ / "out").runs.read(point, seed - 1);
  }

  /// Two seconds.
  Clip numbered_ = moving_clip(kPictures);
};

}  // namespace rainfade::test
