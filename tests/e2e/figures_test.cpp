// `rainfade report --figures`, and the BD-rate of a sweep. Python's own parsers read the files.
#include <fmt/core.h>

#include <cmath>
#include <filesystem>

#include "lab/sweep/bjontegaard.hpp"
#include "tests/e2e/browser.hpp"
#include "tests/e2e/sweep_fixture.hpp"

namespace rainfade::test {
namespace {

namespace fs = std::filesystem;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

/// What each script below can use. It first checks every SVG in the folder "figs".
constexpr const char* kPrelude = R"py(
import csv, glob, os, re, xml.etree.ElementTree as tree
SVG = "{http://www.w3.org/2000/svg}"
def rows(name): return list(csv.DictReader(open(name, newline="", encoding="utf-8")))
def texts(name): return ["".join(text.itertext()) for text in tree.parse(name).iter(SVG + "text")]
for name in glob.glob("figs/*"): assert re.fullmatch(r"figs/[a-z0-9_-]+\.(svg|csv)", name), name
for name in glob.glob("figs/*.svg"):
    root = tree.parse(name).getroot()
    assert root.get("width") == "88mm" and os.path.exists(name[:-3] + "csv"), name
    for node in root.iter():
        assert node.tag[len(SVG):] in "svg title desc rect g path text tspan".split(), node.tag
        assert not re.search(r"(?<![a-z])(nan|inf)", " ".join(node.attrib.values())), name
)py";

class Figures : public SweepTest {
 protected:
  Finished figures(const Command& more) const {
    return run_here(Command{program("rainfade"), "report", "-q", "--figures", "figs"} + more);
  }

  void expect_python(const std::string& script) const {
    expect_success(run_here({"/usr/bin/python3", "-c", kPrelude + script}));
  }

  /// Four quantisers, for a scheme with no code and one with.
  Finished sweep_of_rates(const Command& more) const {
    return run(
        command("sweep", Command{"-q", "--scheme", "plain,ecc", "codec.quant=4,8,16,31"} + more));
  }
};

TEST_F(Figures, ASweepsNumbersAreThoseOfItsTablesAndNamesStayText) {
  const std::string hostile = scratch_.write(kHostileName, moving_clip(8));
  expect_success(run(sweep({"-i", hostile, "--seeds", "3"})));
  expect_success(figures({"out"}));
  EXPECT_FALSE(fs::exists(scratch_ / "report.html"));
  expect_python(R"py(
checked = 0
for table, infix, suffix in ("means", "", ""), ("differences", "-difference", "_difference"):
    for row in rows(f"out/{table}.csv"):
        clip = "clip-y4m" if row["input"].endswith("clip.y4m") else "1-1-it-s-script*"
        for key in "psnr_y", "wire_kbps", "damaged_percent":
            [name] = glob.glob(f"figs/{key}{infix}-input-{clip}.csv")
            [point] = [point for point in rows(name)
                       if (point["series"], point["channel.ber"]) == (row["scheme"], row["channel.ber"])]
            assert (point[key + suffix], point[key + suffix + "_ci95"]) == (row[key], row[key + "_ci95"])
            checked += 1
assert checked == 36
assert {"Luma PSNR (dB)", "channel.ber (errors per bit)", "plain", "ecc-ifr"} <= set(texts("figs/psnr_y-input-clip-y4m.svg"))
)py");

  fs::remove_all(scratch_ / "figs");
  expect_success(figures({"out", "--against", "input", "--measure", "ssim_y", "-o", "page.html"}));
  EXPECT_EQ(contents(scratch_ / "page.html"), contents(scratch_ / "out/report.html"));
  expect_python(R"py(
assert len(glob.glob("figs/*.svg")) == 4
assert "<script>" in "".join(texts("figs/ssim_y-channel-ber-0p003.svg"))
assert rows("figs/ssim_y-channel-ber-0p003.csv")[1]["input"].startswith("'=1+1 \"it's\", <script>")
)py");
}

TEST_F(Figures, ARunsNumbersAreThoseOfItsTables) {
  expect_success(run(command("sim", {"channel.loss=20%", "channel.rate_kbps=300"})));
  expect_success(figures({"out"}));
  expect_python(R"py(
def column(name, key, **where):
    return [float(row[key]) for row in rows(name) if where.items() <= row.items()]
for origin, key in ("measured", "psnr_y"), ("as sent", "psnr_y_sent"):
    assert column("figs/psnr_y-over-time.csv", "psnr_y", origin=origin) == column("out/frames.csv", key)
assert column("figs/network.csv", "kbps", series="delivered") == column("out/network.csv", "delivered_kbps")
assert "Time (s)" in texts("figs/psnr_y-over-time.svg")
)py");
  expect_failure(figures({"out", "--force", "--measure", "psnr_y"}), 2, "are for sweeps");
}

TEST_F(Figures, TheRecordsOfSeparateHostsAreJoinedForBothThePageAndTheFigures) {
  fs::copy(RAINFADE_SOURCE_DIR "/tests/released", scratch_ / "copy", fs::copy_options::recursive);
  expect_success(figures({"copy/hosts", "-o", "page.html"}));
  EXPECT_THAT(contents(scratch_ / "page.html"), testing::EndsWith("</html>\n"));
  EXPECT_EQ(read_csv(scratch_ / "figs/psnr_y-over-time.csv")["psnr_y"].size(), 24);
}

TEST_F(Figures, OnlyForceReplacesFiguresAndNothingReplacesAUsersFile) {
  expect_success(run(sweep({"--seeds", "1"})));
  expect_failure(figures({"out", "--against", "seed"}), 2, "choose from scheme, channel.ber");
  expect_failure(figures({"out", "--measure", "psnr"}), 2, "did you mean psnr_y?");
  expect_failure(figures({}), 2, "name the folders");
  expect_failure(figures({"absent"}), 2, "has no summary.json");
  EXPECT_FALSE(fs::exists(scratch_ / "figs"));
  expect_failure(run_rainfade({"report", "--figures", clip_, scratch_ / "out"}), 2, "not a folder");

  expect_success(figures({"out"}));
  const std::string first = contents(scratch_ / "figs/psnr_y.svg");
  scratch_.write("figs/notes.txt", "mine");
  expect_failure(figures({"out"}), 2, "add --force");
  expect_success(figures({"out", "--force"}));
  EXPECT_EQ(contents(scratch_ / "figs/psnr_y.svg"), first);
  EXPECT_EQ(contents(scratch_ / "figs/notes.txt"), "mine");

  fs::remove(scratch_ / "figs/psnr_y.svg");
  scratch_.write("figs/wire_kbps.svg", "<svg/>");
  expect_failure(figures({"out", "--force"}), 2, "is not a figure as rainfade wrote it");
  EXPECT_EQ(contents(scratch_ / "figs/wire_kbps.svg"), "<svg/>");
  EXPECT_FALSE(fs::exists(scratch_ / "figs/psnr_y.svg"));
}

TEST_F(Figures, AFolderOfPapersGivesTheirFigures) {
  const std::string paper = scratch_.write("mine.toml", R"(title = "Mine"
clip = [{name = "clip"}, {name = "absent"}]
experiment = [{name = "main", seeds = 2, scheme = ["plain", "ecc"], channel.ber = [1e-4, 1e-3]}]

[[figure]]
title = "../Bits <b>"
experiment = "main"
measure = "bits"
of = {channel.ber = 1e-3}
logarithmic = true
published.theirs = [9000, 800]

[[figure]]
title = "Rates"
experiment = "main"
measure = "psnr_y"
against = "channel.ber"
across = "wire_kbps"
table = true
)");
  expect_success(
      run_rainfade({"reproduce", paper, "--clips", scratch_ / "", "-o", scratch_ / "out"}));
  expect_success(figures({"out"}));
  expect_python(R"py(
assert sorted(os.listdir("figs")) == ["mine-bits-b-clip.csv", "mine-bits-b-clip.svg", "mine-rates-clip.csv"]
assert [row["bits"] for row in rows("figs/mine-bits-b-clip.csv") if row["origin"] == "published"] == ["9000", "800"]
assert "theirs, published" in texts("figs/mine-bits-b-clip.svg")
for point, row in zip(rows("figs/mine-rates-clip.csv"), rows("out/mine-main-clip/means.csv"), strict=True):
    assert (point["channel.ber"], point["psnr_y"]) == (row["channel.ber"], row["psnr_y"])
    assert abs(float(point["wire_kbps"]) - float(row["wire_kbps"])) < 0.051
)py");

  scratch_.write("out/figures.json", "{\"format_version\": 1, \"charts\": [");
  expect_failure(figures({"out", "--force"}), 2, "figures.json' is not the UTF-8 JSON");
  // The first release wrote none.
  fs::remove(scratch_ / "out/figures.json");
  const Finished released = figures({"out"});
  expect_success(released);
  EXPECT_THAT(released.err, HasSubstr("repeat its `rainfade reproduce` command"));
  EXPECT_TRUE(fs::exists(scratch_ / "figs/mine-main-clip-psnr_y.svg"));
}

TEST_F(Figures, ABdRateIsThatOfTheMeanCurvesWithTheJackknifesInterval) {
  constexpr int kSeeds = 6;
  expect_success(sweep_of_rates({"channel.ber=1e-5", "--seeds", std::to_string(kSeeds)}));
  auto runs = read_csv(scratch_ / "out/results.csv");
  // The runs are in order of scheme, quantiser and seed. A factor common to all rates cancels.
  const auto bd_rate_without = [&](int seed) {
    std::vector<RateCurve> curves(2, {"", std::vector<RatePoint>(4)});
    for (int row = 0; row < 8 * kSeeds; ++row) {
      if (runs["seed"].at(row) == seed) continue;
      RatePoint& sum = curves[row / kSeeds / 4].points[row / kSeeds % 4];
      sum = {sum.kbps + runs["wire_bytes"][row], sum.psnr + runs["psnr_y"][row]};
    }
    return std::get<CurveGap>(bd_rate(curves[0], curves[1])).mean;
  };
  double sum = 0;
  double squares = 0;
  for (int seed = 1; seed <= kSeeds; ++seed) {
    sum += bd_rate_without(seed);
    squares += std::pow(bd_rate_without(seed), 2);
  }
  const double student = 2.570582;  // at 0.975, with five degrees of freedom
  const double margin = student * std::sqrt((squares - sum * sum / kSeeds) * (kSeeds - 1) / kSeeds);
  EXPECT_GT(margin, 0.1);
  auto table = read_csv(scratch_ / "out/bd_rate.csv");
  EXPECT_NEAR(table["bd_rate_percent"].at(0), bd_rate_without(0), 1e-3);
  EXPECT_NEAR(table["bd_rate_percent_ci95"].at(0), margin, 1e-2);
}

TEST_F(Figures, ABdRateIsPrintedOrExplainedAndItsCurvesAreDrawn) {
  const Finished swept = sweep_of_rates({"channel.loss=0,100%", "--seeds", "1"});
  expect_success(swept);
  EXPECT_THAT(swept.out, ContainsRegex("\necc +0 +plain +[0-9]+\\.[0-9]{2} "));
  EXPECT_THAT(swept.out,
              ContainsRegex("\necc +1 +plain +none +none +the PSNR of plain does not rise"));
  expect_success(figures({"out", "--measure", "psnr_y"}));
  expect_python(R"py(
clean, dead = rows("out/bd_rate.csv")
assert float(clean["bd_rate_percent"]) > 0 > float(clean["bd_psnr_db"]) and clean["note"] == clean["bd_rate_percent_ci95"] == ""
assert dead["bd_rate_percent"] == dead["bd_psnr_db"] == "" and "does not rise" in dead["note"]
numbers = lambda table: [(row["codec.quant"], row["wire_kbps"], row["psnr_y"]) for row in table]
assert numbers(rows("figs/rate-distortion-channel-loss-0.csv")) == numbers(
    row for row in rows("out/means.csv") if row["channel.loss"] == "0")
)py");
}

TEST_F(Figures, AStaleBdRateGoesAndAUsersOwnStays) {
  expect_success(sweep_of_rates({"--seeds", "1"}));
  expect_failure(
      run_here({program("rainfade"), "report", "out", "-o", "out/bd_rate.csv", "--force"}), 2,
      "own file");
  const Finished no_rate = run(sweep({"--seeds", "1", "--force"}));
  EXPECT_THAT(no_rate.out, Not(HasSubstr("BD-rate")));
  EXPECT_FALSE(fs::exists(scratch_ / "out/bd_rate.csv"));

  scratch_.write("out/bd_rate.csv", "mine");
  EXPECT_THAT(sweep_of_rates({"--seeds", "1", "--force"}).err, HasSubstr("is left as it is"));
  EXPECT_EQ(contents(scratch_ / "out/bd_rate.csv"), "mine");
}

using FiguresPage = Drawn<Figures>;

TEST_F(FiguresPage, ShowsTheBdRateOfTheCsv) {
  expect_success(sweep_of_rates({"--seeds", "1"}));
  const double rate = read_csv(scratch_ / "out/bd_rate.csv").at("bd_rate_percent").at(0);
  const std::string page = drawn(scratch_ / "out/report.html");
  EXPECT_THAT(page, HasSubstr("<section id=\"bd-rate\">"));
  EXPECT_THAT(page, HasSubstr(fmt::format(">plain</td><td class=\"number\">{:.2f}</td>", rate)));
}

}  // namespace
}  // namespace rainfade::test
