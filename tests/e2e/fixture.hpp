// What the tests of the programs share: a clip on disk, and checks of how a program ends.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "tests/support/files.hpp"
#include "tests/support/process.hpp"

namespace rainfade::test {

class ProgramTest : public testing::Test {
 protected:
  static constexpr int kPictures = 20;

  /// `rainfade MODE` from the clip to the folder `out`.
  Command command(const std::string& mode, const Command& more = {},
                  const std::string& out = "out") const {
    return Command{program("rainfade"), mode, "-i", clip_, "-o", scratch_ / out} + more;
  }

  double summary(std::string_view key, const std::string& out = "out") const {
    return json_number(contents(scratch_ / (out + "/summary.json")), key);
  }

  static void expect_success(const Finished& finished) {
    EXPECT_EQ(finished.status, 0) << finished.err;
  }

  /// The status, and one line that holds `cause`.
  static void expect_failure(const Finished& finished, int status, const std::string& cause) {
    EXPECT_EQ(finished.status, status) << finished.err;
    EXPECT_EQ(std::ranges::count(finished.err, '\n'), 1) << finished.err;
    EXPECT_THAT(finished.err, testing::HasSubstr(cause));
  }

  /// The video, the table, the summary and the report all hold the same pictures.
  void expect_complete_record() const {
    EXPECT_EQ(read_clip(scratch_ / "out/received.y4m").pictures.size(), summary("frames"));
    EXPECT_EQ(read_csv(scratch_ / "out/frames.csv")["frame"].size(), summary("frames"));
    EXPECT_THAT(contents(scratch_ / "out/report.html"), testing::EndsWith("</html>\n"));
  }

  Scratch scratch_;
  std::string clip_ = scratch_.write("clip.y4m", moving_clip(kPictures));
};

}  // namespace rainfade::test
