// What users stored with the release opens whole.
#include <filesystem>
#include <map>

#include "tests/e2e/fixture.hpp"
#include "tests/release/released.hpp"

namespace rainfade::test {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing::IsSupersetOf;

/// The members of summary.json, which has one to a line.
std::map<std::string, std::string> members_of(const std::string& path) {
  std::map<std::string, std::string> members;
  for (const std::string& line : lines_in(path)) {
    const std::size_t colon = line.find(": ");
    if (colon == std::string::npos) continue;
    const std::string value = line.substr(colon + 2);
    members[std::string(trim(line.substr(0, colon)))] = split(value, ',').front();
  }
  return members;
}

std::vector<std::string> keys_of(const std::string& path) {
  std::vector<std::string> keys;
  for (const auto& [key, value] : members_of(path)) keys.push_back(key);
  return keys;
}

/// A later table may have more columns, but only after the released ones.
void expect_same_cells(const std::string& table, const std::string& as_released) {
  const std::vector<std::string> rows = lines_in(table);
  const std::vector<std::string> old_rows = lines_in(as_released);
  ASSERT_EQ(rows.size(), old_rows.size()) << table;
  for (std::size_t row = 0; row < rows.size(); ++row)
    EXPECT_THAT(rows[row] + ",", testing::StartsWith(old_rows[row] + ",")) << table;
}

class Release : public ProgramTest {
 protected:
  Release() { fs::copy(released(""), scratch_ / "copy", fs::copy_options::recursive); }

  std::string copy(const std::string& name) const { return scratch_ / ("copy/" + name); }

  Finished run_in_copy(const Command& words) const {
    return run(Command{"env", "-C", copy(""), program("rainfade")} + words);
  }

  /// The released sweep's own command.
  static Command sweep(const std::string& seeds) {
    return {"sweep",
            "-i",
            "clip.y4m",
            "-o",
            "sweep",
            "--scheme",
            "plain,ecc-ifr",
            "channel.ber=1e-4,1e-3",
            "--per-picture",
            "--seeds",
            seeds};
  }
};

class ReleasedRun : public Release, public testing::WithParamInterface<std::string> {
 protected:
  static std::string folder() { return "runs/" + GetParam(); }
};

TEST_P(ReleasedRun, IsReportedWithItsFiguresAndPictures) {
  const Finished report = run_in_copy({"report", "-q", folder(), "-o", "-"});
  expect_success(report);
  EXPECT_EQ(report.err, "");
  EXPECT_THAT(report.out, HasSubstr("data:image/jpeg"));
  for (const auto& [key, value] : members_of(released(folder() + "/summary.json")))
    EXPECT_THAT(report.out, HasSubstr(std::string(key).append(": ").append(value)));
}

TEST_P(ReleasedRun, RunsAgainAndWritesEveryKeyAndColumn) {
  expect_success(run_in_copy({"sim", "--config", folder() + "/settings.toml", "-o", "again"}));
  for (const fs::path& file : fs::directory_iterator(released(folder())))
    EXPECT_TRUE(fs::exists(copy("again") / file.filename())) << file;
  EXPECT_THAT(keys_of(copy("again/summary.json")),
              IsSupersetOf(keys_of(released(folder() + "/summary.json"))));
  EXPECT_THAT(lines_in(copy("again/frames.csv")).front(),
              testing::StartsWith(lines_in(released(folder() + "/frames.csv")).front()));
  std::vector<std::string> settings = lines_in(released(folder() + "/settings.toml"));
  settings.erase(settings.begin());  // the input, whose path differs
  EXPECT_THAT(lines_in(copy("again/settings.toml")), IsSupersetOf(settings));
}

INSTANTIATE_TEST_SUITE_P(Release, ReleasedRun,
                         testing::Values("auto", "ecc-ifr", "raw-guided", "wyner-ziv-ihvsm"));

/// The other runs depend on the versions of libx264 and FFmpeg.
TEST_F(Release, ASeedStillGivesTheSameH263Run) {
  expect_success(run_in_copy({"sim", "--config", "runs/ecc-ifr/settings.toml", "-o", "again"}));
  expect_same_cells(copy("again/frames.csv"), released("runs/ecc-ifr/frames.csv"));
  EXPECT_TRUE(contents(copy("again/received.y4m")) ==
              contents(released("runs/ecc-ifr/received.y4m")));
}

TEST_F(Release, ASweepMergesToTheSameTablesAndIsReported) {
  expect_success(run_in_copy({"merge", "sweep", "-o", "merged"}));
  for (const std::string table : {"results.csv", "means.csv", "differences.csv", "pictures.csv"})
    expect_same_cells(copy("merged/" + table), released("sweep/" + table));
  const Finished report = run_in_copy({"report", "sweep", "-o", "-"});
  expect_success(report);
  const auto means = read_csv(released("sweep/means.csv"));
  for (const double mean : means.at("psnr_y"))
    EXPECT_THAT(report.out, HasSubstr(std::to_string(mean).substr(0, 7)));
}

TEST_F(Release, ASweepWhoseRunsStillRepeatTakesMoreSeeds) {
  const Finished first = run_in_copy(sweep("4"));
  expect_success(first);
  EXPECT_THAT(first.err, HasSubstr("checking 12 runs"));
  EXPECT_THAT(read_csv(copy("sweep/means.csv")).at("seeds"), testing::Each(4));
  EXPECT_THAT(run_in_copy(sweep("5")).err, testing::Not(HasSubstr("checking")));
}

TEST_F(Release, ASweepWhoseRunsDoNotRepeatIsReportedButNotAddedTo) {
  std::string journal = contents(copy("sweep/runs.jsonl"));
  journal.replace(journal.rfind("\"psnr_y_p5\": 3"), 14, "\"psnr_y_p5\": 2");
  scratch_.write("copy/sweep/runs.jsonl", journal);
  expect_failure(run_in_copy(sweep("4") + Command{"-q"}), 2, "another build");
  EXPECT_EQ(contents(copy("sweep/runs.jsonl")), journal);
  EXPECT_EQ(contents(copy("sweep/means.csv")), contents(released("sweep/means.csv")));
  expect_success(run_in_copy({"report", "sweep", "-o", "-"}));
}

TEST_F(Release, ShardsOfTwoBuildsAreNotMerged) {
  fs::rename(copy("sweep"), copy("old"));
  expect_success(run_in_copy(sweep("4")));
  expect_failure(run_in_copy({"merge", "old", "sweep"}), 2, "2 builds");
  EXPECT_EQ(contents(copy("old/runs.jsonl")), contents(released("sweep/runs.jsonl")));
  EXPECT_THAT(run_in_copy({"report", "old", "sweep", "-o", "-"}).out,
              HasSubstr("different builds"));
}

TEST_F(Release, TheRecordsOfThreeHostsJoinAndScore) {
  expect_success(run_in_copy({"report", "hosts", "-o", "hosts.html"}));
  const std::string joined = contents(copy("hosts/receiver/summary.json"));
  EXPECT_EQ(json_number(joined, "frames"), 12);
  EXPECT_EQ(json_number(joined, "wire_bytes"), 2470);
  EXPECT_EQ(json_number(joined, "datagrams_lost"), 1);
  EXPECT_NEAR(json_number(joined, "psnr_y"),
              mean_psnr(read_clip(released("hosts/sender/source.y4m")),
                        read_clip(released("hosts/receiver/received.y4m"))),
              1e-5);
}

}  // namespace
}  // namespace rainfade::test
