#include "lab/sweep/journal.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <map>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/program/record.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

constexpr int kMostShards = 10'000;

std::optional<v1::SweepRun> parse_run(const std::string& line) try {
  v1::SweepRun run;
  parse_json(line, run, "");
  const v1::Summary& summary = run.summary();
  const bool whole = summary.frames() > 0 && summary.fps() > 0 &&
                     (run.has_trial() || (summary.video_bytes() > 0 && summary.wire_bytes() > 0));
  return whole ? std::optional(std::move(run)) : std::nullopt;
} catch (const InputError&) {
  return std::nullopt;
}

bool has_every_picture(const v1::SweepRun& run) {
  const v1::PictureSeries& series = run.pictures();
  const std::int64_t frames = run.summary().frames();
  return series.psnr_y_size() == frames && series.bits_size() == frames &&
         series.damaged_size() == frames;
}

}  // namespace

Shard Shard::parse(const std::string& text) {
  const std::vector<std::string_view> parts = split(text, '/');
  const Shard shard{parse_number<int>(parts.front()).value_or(0),
                    parse_number<int>(parts.back()).value_or(0)};
  if (parts.size() != 2 || shard.index < 1 || shard.index > shard.count ||
      shard.count > kMostShards) {
    throw InputError(
        fmt::format("--shard cannot be '{}'; give K/N, with K from 1 to N and N at most {}",
                    text.substr(0, 80), kMostShards));
  }
  return shard;
}

fs::path journal_path(const fs::path& folder, const std::optional<Shard>& shard) {
  return folder /
         (shard ? fmt::format("runs-{}-of-{}.jsonl", shard->index, shard->count) : "runs.jsonl");
}

std::vector<fs::path> journals_in(const fs::path& folder) {
  std::vector<fs::path> journals;
  std::error_code ignored;
  for (const fs::path& path : fs::directory_iterator(folder, ignored)) {
    const std::string stem = path.stem();
    const std::vector<std::string_view> words = split(stem, '-');
    const bool of_shard = words.size() == 4 && words[2] == "of" && parse_number<int>(words[1]) &&
                          parse_number<int>(words[3]);
    if (path.extension() == ".jsonl" && words[0] == "runs" && (words.size() == 1 || of_shard))
      journals.push_back(path);
  }
  std::ranges::sort(journals);
  return journals;
}

std::vector<v1::SweepRun> runs_in(const fs::path& journal) {
  std::vector<v1::SweepRun> runs;
  std::ifstream file(journal, std::ios::binary);
  for (std::string line; std::getline(file, line);) {
    if (auto run = parse_run(line)) runs.push_back(std::move(*run));
  }
  return runs;
}

Journal::Journal(const fs::path& path, std::optional<FolderLock> lock)
    : lock_(std::move(lock)),
      path_(path),
      file_(path, Descriptor(open(path.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666))) {
  // Some network file systems have no locks, and sweeps must still run there.
  if (flock(file_.descriptor(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw InputError(fmt::format(
        "another sweep is writing '{}'; wait for it, or choose another folder", path.string()));
  }
  char last = '\n';
  const off_t size = lseek(file_.descriptor(), 0, SEEK_END);
  if (size > 0 && pread(file_.descriptor(), &last, 1, size - 1) == 1 && last != '\n')
    file_.write("\n");
}

void Journal::clear() {
  if (ftruncate(file_.descriptor(), 0) != 0) throw RunError(write_failure(path_, errno));
}

void Journal::append(const v1::SweepRun& run) {
  const std::string line = json_line(run);
  const std::scoped_lock lock(mutex_);
  file_.write(line);
}

RunIndex::RunIndex(const fs::path& folder, const v1::SweepPlan& plan)
    : seeds_(plan.seeds()),
      journals_(journals_in(folder)),
      places_(slot(plan.points_size(), 0), -1),
      origins_(places_.size()) {
  std::map<std::uint64_t, int> points;
  for (int point = 0; point < plan.points_size(); ++point)
    points[plan.points(point).fingerprint()] = point;

  std::int64_t place = 0;
  for (const fs::path& journal : journals_) {
    starts_.push_back(place);
    std::ifstream file(journal, std::ios::binary);
    for (std::string line; std::getline(file, line); place += std::ssize(line) + 1) {
      const auto run = parse_run(line);
      if (!run || !points.contains(run->point()) ||
          (plan.per_picture() && !has_every_picture(*run)))
        continue;
      const std::uint32_t trial = run->summary().seed() - plan.first_seed();
      if (trial < seeds_) note(*run, slot(points[run->point()], static_cast<int>(trial)), place);
    }
  }
}

void RunIndex::note(const v1::SweepRun& run, std::size_t at, std::int64_t place) {
  const auto repeats = static_cast<std::uint8_t>(std::min(run.builds_size(), UINT8_MAX));
  if (repeats < origins_[at].repeats) return;
  const std::string name = run.builds().empty() ? "" : *run.builds().rbegin();
  const auto build = std::ranges::find(builds_, name) - builds_.begin();
  if (build > UINT8_MAX) return;
  if (build == std::ssize(builds_)) builds_.push_back(name);
  places_[at] = place;
  origins_[at] = {static_cast<std::uint8_t>(build), repeats};
}

std::set<std::string> RunIndex::builds() const {
  std::set<std::string> names;
  for (std::size_t at = 0; at < places_.size(); ++at) {
    if (places_[at] >= 0) names.insert(builds_[origins_[at].build]);
  }
  return names;
}

std::int64_t RunIndex::missing() const { return std::ranges::count(places_, -1); }

v1::SweepRun RunIndex::read(int point, int trial) const {
  const std::int64_t place = places_[slot(point, trial)];
  const auto journal = std::ranges::upper_bound(starts_, place) - starts_.begin() - 1;
  std::ifstream file(journals_[journal], std::ios::binary);
  std::string line;
  std::getline(file.seekg(place - starts_[journal]), line);
  if (auto run = parse_run(line)) return std::move(*run);
  throw RunError(
      fmt::format("'{}' changed while it was read; try again", journals_[journal].string()));
}

void refuse_mixed_builds(const std::set<std::string>& builds, const std::string& where) {
  if (builds.size() <= 1) return;
  throw InputError(
      fmt::format("the runs in {} were made by {} builds of rainfade, which may not agree; repeat "
                  "the sweep's or each shard's command with one build, which checks the others' "
                  "runs",
                  where, builds.size()));
}

void gather_runs(const std::vector<fs::path>& folders, const v1::SweepPlan& plan,
                 const RunIndex& held, Journal& journal) {
  std::vector<bool> taken(std::int64_t{plan.points_size()} * plan.seeds());
  for (const fs::path& folder : folders) {
    const RunIndex offered(folder, plan);
    for (int run = 0; run < std::ssize(taken); ++run) {
      const int point = run / plan.seeds();
      const int trial = run % plan.seeds();
      if (taken[run] || held.has(point, trial) || !offered.has(point, trial)) continue;
      journal.append(offered.read(point, trial));
      taken[run] = true;
    }
  }
}

}  // namespace rainfade
