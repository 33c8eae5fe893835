// The five papers' scorecard in the manual, against the papers' files and a quick reproduction.
#include <filesystem>
#include <set>

#include "common/base/text.hpp"
#include "lab/paper/paper.hpp"
#include "tests/e2e/browser.hpp"
#include "tests/e2e/fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;
using testing::Not;

struct ManualRow {
  std::string claim;
  std::string verdicts;
  std::string note;  // as in "(2)", or empty
};

/// The rows under a paper's heading in docs/scorecard.md.
std::vector<ManualRow> rows_in_manual(const Paper& paper) {
  const std::string manual = contents(RAINFADE_SOURCE_DIR "/docs/scorecard.md");
  const std::size_t start = manual.find("\n|---", manual.find("\n## " + paper.authors)) + 1;
  const std::string table = manual.substr(start, manual.find("\n\n", start) - start);
  std::vector<ManualRow> rows;
  for (const std::string_view line : split(table, '\n')) {
    if (line.starts_with("|---")) continue;
    const std::vector<std::string_view> cells = split(line, '|');
    const std::string last(trim(cells.at(7)));
    const std::size_t note = std::min(last.find('('), last.size());
    rows.push_back({std::string(trim(cells[1])), last.substr(0, note), last.substr(note)});
  }
  return rows;
}

TEST(Scorecard, TheManualHasEveryClaimFromAFullRun) {
  EXPECT_THAT(contents(RAINFADE_SOURCE_DIR "/docs/scorecard.md"), Not(HasSubstr("--quick")));
  for (const std::string& name : paper_names()) {
    const Paper paper = load_paper(name);
    const std::vector<ManualRow> rows = rows_in_manual(paper);
    ASSERT_EQ(rows.size(), paper.claims.size()) << name;
    for (std::size_t at = 0; at < rows.size(); ++at)
      EXPECT_EQ(rows[at].claim, paper.claims[at].text);
  }
}

TEST(Scorecard, EveryClaimHasTheUsualToleranceAndEveryCountedOneAControl) {
  for (const std::string& name : paper_names()) {
    std::set<std::string> texts;
    for (const Claim& claim : load_paper(name).claims) {
      EXPECT_TRUE(texts.insert(claim.text).second) << claim.text;
      EXPECT_FALSE(claim.has_own_tolerance) << claim.text;
      EXPECT_EQ(claim.control.has_value(), claim.role == Claim::Role::kCounted) << claim.text;
    }
  }
}

TEST(Scorecard, EveryClaimThatDiffersSharesANoteWithAnExperimentOnItsCause) {
  for (const std::string& name : paper_names()) {
    const std::vector<ManualRow> rows = rows_in_manual(load_paper(name));
    for (const ManualRow& row : rows) {
      if (row.verdicts.find("differs") == std::string::npos) continue;
      const auto explains = [&](const ManualRow& other) {
        return other.verdicts.starts_with("cause") && other.note == row.note;
      };
      EXPECT_TRUE(!row.note.empty() && std::ranges::any_of(rows, explains)) << row.claim;
    }
  }
}

struct QuickPaper {
  const char* name;
  std::vector<const char*> clips;
  std::vector<const char*> figures;
};

std::ostream& operator<<(std::ostream& out, const QuickPaper& paper) { return out << paper.name; }

class QuickReproduction : public Drawn<ProgramTest>,
                          public testing::WithParamInterface<QuickPaper> {
 protected:
  /// Whether the controls of `claim` ran, and each gave a figure outside its target, or none.
  testing::AssertionResult fails_with_method_off(const std::string& claim) const {
    const std::string text = "Method off: " + claim;
    const std::string cell = text.find(',') == std::string::npos ? text : '"' + text + '"';
    const std::string scorecard = contents(scratch_ / "out/scorecard.csv");
    int controls = 0;
    for (const std::string_view line : split(scorecard, '\n')) {
      if (!line.starts_with(GetParam().name + ("," + cell) + ",")) continue;
      ++controls;
      // The row ends in least, most, ours, ours_ci95, seeds and verdict.
      const std::vector<std::string_view> cells = split(line, ',');
      const auto number = [&](int from_end) {
        return parse_number<double>(cells.end()[-from_end]);
      };
      const std::optional<double> ours = number(4);
      if (ours && *ours >= number(6).value_or(*ours) && *ours <= number(5).value_or(*ours))
        return testing::AssertionFailure() << line;
    }
    return controls > 0 ? testing::AssertionSuccess() : testing::AssertionFailure() << "no control";
  }
};

TEST_P(QuickReproduction, EachClaimThatHoldsFailsWithItsMethodOffAndTheFiguresAreDrawn) {
  if (!standard_clip("")) GTEST_SKIP() << "RAINFADE_CLIPS is not set";
  std::filesystem::create_directory(scratch_ / "clips");
  for (const char* clip : GetParam().clips) {
    std::filesystem::create_symlink(std::filesystem::absolute(*standard_clip(clip)),
                                    scratch_ / ("clips/" + std::string(clip)));
  }
  expect_success(run_rainfade({"reproduce", GetParam().name, "--quick", "--clips",
                               scratch_ / "clips", "-o", scratch_ / "out"}));
  int holding = 0;
  for (const ManualRow& row : rows_in_manual(load_paper(GetParam().name))) {
    if (row.verdicts.find("holds") == std::string::npos) continue;
    EXPECT_TRUE(fails_with_method_off(row.claim)) << row.claim;
    ++holding;
  }
  EXPECT_GT(holding, 0);

  const std::string page = drawn(scratch_ / "out/report.html");
  for (const char* figure : GetParam().figures) EXPECT_THAT(page, HasSubstr(figure));
  EXPECT_THAT(page, HasSubstr("Not tested"));
  EXPECT_THAT(page, Not(HasSubstr("NaN")));
}

INSTANTIATE_TEST_SUITE_P(
    Papers, QuickReproduction,
    testing::Values(QuickPaper{"du",
                               {"akiyo_cif.mp4", "salesman_qcif.mp4"},
                               {"aria-label=\"Table 1", "aria-label=\"Table 2",
                                "aria-label=\"Figure 2", "aria-label=\"Figure 5"}},
                    QuickPaper{"jung",
                               {"foreman_cif.mp4", "carphone_qcif.mp4"},
                               {"aria-label=\"Figure 4", "aria-label=\"Figure 5"}},
                    QuickPaper{"manohara",
                               {"street_1080p.264"},
                               {">10.83<", "Bit (7 is the top)", "aria-label=\"Figure 7"}},
                    QuickPaper{"huo",
                               {"akiyo_cif.mp4", "coastguard_qcif.mp4"},
                               {">H.263 intra</text>", ">H.264 without motion</text>",
                                "aria-label=\"Figure 7"}},
                    QuickPaper{"wells",
                               {"foreman_cif.mp4"},
                               {"384 samples of 8 bits, formula", "aria-label=\"Figure 9",
                                "aria-label=\"Figure 10"}}),
    testing::PrintToStringParamName());

}  // namespace
}  // namespace rainfade::test
