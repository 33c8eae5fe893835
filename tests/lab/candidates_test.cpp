// The candidates that `rainfade advise` makes from a round's ranking.
#include "lab/advice/candidates.hpp"

#include <gtest/gtest.h>

namespace rainfade::test {
namespace {

TEST(Candidates, AFinalistHasTheBestOfEachChangeThatHelpedItsOwnFamily) {
  const Candidate leader{"h264", {}, 1000, 30, 0};
  const Candidate of_other_family{"h264", {"repair.retransmit=true"}, 500, 30, 0};
  const std::vector<Candidate> refined = {of_other_family,
                                          {"h264", {}, 1000, 30, 0.1},
                                          {"h264", {}, 1000, 30, 0.2},
                                          {"h264", {}, 1000, 30, 0, false},
                                          leader,
                                          {"h264", {}, 1000, 10, 0}};
  const std::vector<Candidate> gained = with_all_gains({&leader, 1}, refined);
  ASSERT_EQ(gained.size(), 1);
  EXPECT_EQ(gained[0].name(),
            "h264 link.budget_kbps=1000 codec.intra_period=30 repair.parity=0.1 "
            "codec.slices=false");
}

}  // namespace
}  // namespace rainfade::test
