#include "channel/recordings.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/base/error.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using testing::StartsWith;
using testing::ThrowsMessage;

TEST(Recordings, AMalformedTraceIsRefusedWithItsFileAndLine) {
  using namespace std::string_literals;
  for (const auto& [text, start] : std::vector<std::pair<std::string, std::string>>{
           {"1\n\n2.5\n", "a.up:3: '2.5' is not"},
           {"5\n4\n", "a.up:2: 4 comes after 5"},
           {"-1", "a.up:1"},
           {"1\n99999999999", "a.up:2"},
           {"1 2", "a.up:1"},
           {"", "a.up:1"},
           {"0\n0\n", "a.up:1: the trace takes no time"},
           {"1,5", "a.up:1: '1,5' is not"},
           {"1\0"s, "a.up:1: this is not text"}}) {
    const std::string trace = text;
    EXPECT_THAT([&] { CapacityTrace(trace, "a.up"); },
                ThrowsMessage<InputError>(StartsWith(start)));
  }
}

TEST(Recordings, AMalformedPatternIsRefusedWithItsFileAndLine) {
  EXPECT_THAT([] { parse_loss_pattern("0101\n0121\n", "a"); },
              ThrowsMessage<InputError>(StartsWith("a:2")));
  EXPECT_THAT([] { parse_loss_pattern("# nothing\n", "a"); },
              ThrowsMessage<InputError>(StartsWith("a:1")));
}

TEST(Recordings, FilesSavedOnWindowsReadTheSame) {
  const CapacityTrace trace(
      "\xef\xbb\xbf"
      "3 \r\n\r\n7\t\r\n",
      "a");
  EXPECT_EQ(trace.time_of(0), 3ms);
  EXPECT_EQ(trace.time_of(3), 14ms);
  EXPECT_EQ(parse_loss_pattern("\xef\xbb\xbf"
                               "0,1 \r\n\r\n1\r\n",
                               "a"),
            (LossPattern{false, true, true}));
}

}  // namespace
}  // namespace rainfade::test
