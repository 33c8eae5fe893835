#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "common/base/error.hpp"
#include "common/base/file.hpp"
#include "common/base/file_names.hpp"
#include "common/base/text.hpp"
#include "common/settings/load.hpp"
#include "embedded/paper_files.hpp"
#include "lab/paper/control.hpp"
#include "lab/paper/entry.hpp"
#include "lab/paper/paper.hpp"

namespace rainfade {
namespace {

constexpr double kEndless = std::numeric_limits<double>::infinity();

/// Names become folders, and are looked for in the names of files.
std::string checked_name(const std::string& name, const std::string& place) {
  if (!name.empty() &&
      name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_") == std::string::npos)
    return name;
  refuse_at(place,
            fmt::format("the name '{}' may hold only a to z, digits, - and _", name.substr(0, 80)));
}

void check_clip(const std::vector<std::string>& clips, const std::string& clip,
                const std::string& place) {
  if (std::ranges::count(clips, clip) > 0) return;
  refuse_at(place, fmt::format("there is no clip '{}'; choose from {}", clip.substr(0, 80),
                               join(clips, ", ")));
}

const Paper::Trial& trial_of(const Paper& paper, const Reading& reading) {
  const auto found = std::ranges::find(paper.experiments, reading.experiment, &Paper::Trial::name);
  if (found == paper.experiments.end())
    refuse_at(reading.place, fmt::format("there is no experiment '{}'; name one",
                                         reading.experiment.substr(0, 80)));
  return *found;
}

const Experiment& experiment_of(const Paper& paper, const Reading& reading) {
  return trial_of(paper, reading).by_clip.begin()->second;
}

std::vector<std::string> clips_of(const Paper& paper, const Reading& reading) {
  return paper.clips_of(trial_of(paper, reading).name);
}

template <typename Measures>
auto measure_among(Measures measures, const std::string& key) {
  const auto found = std::ranges::find(measures, key, &Quantity::key);
  return found == measures.end() ? nullptr : &*found;
}

std::vector<const Measure*> parts_of(const std::string& whole) {
  std::vector<const Measure*> parts;
  for (const Measure& part : measure_parts()) {
    if (part.key.starts_with(whole + ".")) parts.push_back(&part);
  }
  return parts;
}

Reading read_reading(Entry& entry, bool by_picture, const Measure* first_part = nullptr) {
  Reading reading;
  reading.place = entry.place();
  reading.experiment = entry.value("experiment").value;
  if (const toml::node* node = entry.take("pictures")) {
    const std::vector<double> ends = entry.numbers(*node);
    if (ends.size() != 2 || ends[0] < 0 || ends[0] > ends[1] || ends[1] > 1e9)
      entry.refuse(*node, "pictures is [first, last], counted from 0");
    reading.first_picture = static_cast<int>(ends[0]);
    reading.last_picture = static_cast<int>(ends[1]);
  }
  const Assignment measure = entry.value("measure");
  reading.picture_measure = measure_among(picture_measures(), measure.value);
  if (!by_picture && !reading.last_picture) {
    reading.measure =
        first_part != nullptr ? first_part : measure_among(all_measures(), measure.value);
    if (reading.measure == nullptr) reading.measure = measure_among(measure_parts(), measure.value);
    if (reading.measure != nullptr && reading.measure->kind == Measure::kPooled)
      refuse_at(measure.place, "a claim is judged seed by seed, which a pooled measure cannot be");
  }
  reading.of = entry.selector("of");
  if (reading.measure == nullptr && reading.picture_measure == nullptr) {
    refuse_at(measure.place,
              "measure is a column of pictures.csv, or for whole runs one of means.csv");
  }

  if (entry.has("minus") && entry.has("over"))
    refuse_at(entry.place(), "give minus or over, not both");
  reading.other = entry.selector("minus");
  reading.other.merge(entry.selector("over"));
  if (!reading.other.empty())
    reading.relation = entry.has("over") ? Reading::Relation::kOver : Reading::Relation::kMinus;
  return reading;
}

/// `part` must pick one point, or with `count` unset at least one.
void check_picks(const Paper& paper, const Reading& reading, const Given& part,
                 std::optional<int> count) {
  const auto found =
      std::ranges::count_if(experiment_of(paper, reading).points(),
                            [&](const Given& given) { return matches(given, part); });
  if (count ? found == *count : found > 0) return;
  refuse_at(reading.place,
            fmt::format(
                "this picks {} points of the experiment '{}'; name a variant and each swept value",
                found, reading.experiment));
}

void check_is_numeric_axis(const Paper& paper, const Reading& reading, const std::string& key) {
  const Experiment& experiment = experiment_of(paper, reading);
  const auto is_number = [&](const Given& point) {
    return parse_number<double>(point.at(key)).has_value();
  };
  if (std::ranges::count(experiment.axes(), key) == 0 ||
      !std::ranges::all_of(experiment.points(), is_number))
    refuse_at(reading.place,
              fmt::format("'{}' must be a key that is swept over numbers", key.substr(0, 80)));
}

/// What "about" allows, unless a claim says otherwise: 1 dB, five points of a percentage, or a
/// quarter of anything else. A small figure gets only half of itself, or else no effect at all
/// would agree with it.
double usual_margin(const Quantity& quantity, double value) {
  if (quantity.unit != "dB" && !quantity.unit.starts_with('%')) return std::abs(value) / 4;
  const double margin = quantity.unit == "dB" ? 1 : 5;
  return value == 0 ? margin : std::min(margin, std::abs(value) / 2);
}

Claim::Target read_target(Entry& entry, const Claim& claim, double value) {
  const Claim::Kind kind = claim.kind;
  if (kind == Claim::Kind::kAtLeast) return {value, value, kEndless};
  if (kind == Claim::Kind::kAtMost) return {value, -kEndless, value};
  if (entry.take("within") == nullptr) {
    const double margin = usual_margin(claim.reading.quantity(), value);
    return {value, value - margin, value + margin};
  }
  const Assignment within = entry.value("within");
  const bool relative = within.value.ends_with('%');
  const auto size =
      parse_number<double>(within.value.substr(0, within.value.size() - (relative ? 1 : 0)));
  if (!size || !(*size >= 0))
    refuse_at(within.place, "within is a number, or a share such as \"10%\"");
  const double margin = relative ? std::abs(value) * *size / 100 : *size;
  return {value, value - margin, value + margin};
}

/// A number, or a formula at the point that `reading` picks.
double read_value(const Entry& entry, const toml::node& node, const Reading& reading,
                  const Experiment& experiment) {
  if (!node.is_string()) return entry.number(node);
  const Formula& formula = find_formula(node.value_or(std::string()), entry.place());
  const std::vector<Given> points = experiment.points();
  const auto point =
      std::ranges::find_if(points, [&](const Given& given) { return matches(given, reading.of); });
  if (point == points.end())
    refuse_at(entry.place(), "this picks no point; name a variant and each swept value");
  return std::round(formula.at(*point) * 1000) / 1000;
}

Claim::Role read_role(Entry& entry) {
  constexpr std::array<std::string_view, 4> kRoles = {"", "calibration", "ours", "cause"};
  const auto* found = std::ranges::find(kRoles, entry.text_or_none("role"));
  if (found == kRoles.end()) refuse_at(entry.place(), "role is calibration, ours or cause");
  return static_cast<Claim::Role>(found - kRoles.begin());
}

/// Sets the claim's kind, and its target on each clip.
void read_targets(Entry& entry, const Paper& paper, Claim& claim) {
  const Reading& reading = claim.reading;
  const std::array<const toml::node*, 3> kinds = {entry.take("about"), entry.take("at_least"),
                                                  entry.take("at_most")};
  const auto missing = std::ranges::count(kinds, nullptr);
  if (missing < 2 || (missing == 3 && claim.role == Claim::Role::kCounted))
    refuse_at(entry.place(), "a claim has one of about, at_least and at_most");
  const auto* given =
      std::ranges::find_if(kinds, [](const toml::node* node) { return node != nullptr; });
  claim.kind = static_cast<Claim::Kind>(given - kinds.begin());

  const auto& by_clip = trial_of(paper, reading).by_clip;
  if (claim.kind == Claim::Kind::kNoTarget) {
    for (const auto& [clip, experiment] : by_clip) claim.targets[clip] = {0, -kEndless, kEndless};
  } else if (const toml::table* table = (*given)->as_table()) {
    if (table->empty()) entry.refuse(**given, "give a target for at least one clip");
    for (const auto& [clip, node] : *table) {
      check_clip(clips_of(paper, reading), std::string(clip.str()), entry.place());
      claim.targets[std::string(clip.str())] = read_target(entry, claim, entry.number(node));
    }
  } else {
    for (const auto& [clip, experiment] : by_clip)
      claim.targets[clip] =
          read_target(entry, claim, read_value(entry, **given, reading, experiment));
  }
}

/// A claim with `off` adds its control to the paper's experiments.
Claim read_claim(Entry entry, Paper& paper) {
  Claim claim;
  claim.text = entry.value("text").value;
  claim.source = entry.text_or_none("source");
  claim.every_run = entry.flag("every_run");
  claim.has_own_tolerance = entry.has("within");
  claim.role = read_role(entry);
  claim.note = entry.text_or_none("note");
  if (!claim.note.empty() && !paper.notes.contains(claim.note))
    refuse_at(entry.place(), fmt::format("[notes] has no '{}'; add it", claim.note.substr(0, 80)));
  Reading& reading = claim.reading = read_reading(entry, false);
  Given point = reading.of;
  if (const toml::node* level = entry.take("reaches")) {
    reading.reaches = entry.number(*level);
    reading.along = entry.value("along").value;
    check_is_numeric_axis(paper, reading, reading.along);
    point[reading.along] = experiment_of(paper, reading).points().front().at(reading.along);
  }
  read_targets(entry, paper, claim);
  const Given off = entry.settings("off");
  entry.refuse_the_rest();
  check_picks(paper, reading, point, 1);
  check_picks(paper, reading, overlaid(point, reading.other), 1);
  if (!off.empty()) claim.control = add_control(paper, claim, off);
  return claim;
}

Omission read_omission(Entry entry) {
  Omission omission{entry.value("text").value, entry.text_or_none("source"),
                    entry.value("why").value};
  entry.refuse_the_rest();
  return omission;
}

/// More lines for `figure`, which share its axes.
Figure read_more_lines(Entry entry, const Paper& paper, const Figure& figure) {
  if (figure.across == nullptr) refuse_at(entry.place(), "also needs across");
  Figure more;
  more.across = figure.across;
  more.against = entry.value("against").value;
  more.reading = figure.reading;
  more.reading.experiment = entry.value("experiment").value;
  more.reading.of = entry.selector("of");
  entry.refuse_the_rest();
  check_is_numeric_axis(paper, more.reading, more.against);
  check_picks(paper, more.reading, overlaid(more.reading.of, more.reading.other), std::nullopt);
  return more;
}

Figure read_figure(Entry entry, const Paper& paper) {
  Figure figure;
  figure.title = entry.value("title").value;
  figure.clip = entry.text_or_none("clip");
  figure.against = entry.text_or_none("against");
  figure.logarithmic = entry.flag("logarithmic");
  figure.as_table = entry.flag("table");
  if (figure.against.empty()) figure.parts = parts_of(entry.value("measure").value);
  const Measure* first_part = figure.parts.empty() ? nullptr : figure.parts.front();
  if (first_part != nullptr) figure.x_label = entry.value("parts").value;
  figure.reading = read_reading(entry, figure.against.empty() && first_part == nullptr, first_part);
  if (const std::string key = entry.text_or_none("across"); !key.empty()) {
    figure.across = measure_among(all_measures(), key);
    if (figure.across == nullptr || figure.against.empty())
      refuse_at(entry.place(), "across is a column of means.csv, and needs against");
  }
  if (!figure.clip.empty()) check_clip(clips_of(paper, figure.reading), figure.clip, entry.place());
  for (const auto& [clip, node] : entry.table("shift")) {
    check_clip(clips_of(paper, figure.reading), std::string(clip.str()), entry.place());
    check_is_numeric_axis(paper, figure.reading, figure.against);
    figure.shifts[std::string(clip.str())] = entry.number(node);
    figure.x_label = entry.value("axis").value;
  }
  for (const auto& [line, node] : entry.table("published"))
    figure.published[std::string(line.str())] = entry.numbers(node);
  if (entry.has("formulas") && figure.against.empty())
    refuse_at(entry.place(), "formulas is a list of names, and needs against");
  for (const std::string& name : entry.names("formulas"))
    figure.formulas.push_back(&find_formula(name, entry.place()));
  for (const Entry& more : entry.entries("also"))
    figure.also.push_back(read_more_lines(more, paper, figure));
  entry.refuse_the_rest();

  const Reading& reading = figure.reading;
  check_picks(paper, reading, overlaid(reading.of, reading.other), std::nullopt);
  for (const auto& [line, values] : figure.published) {
    if (first_part != nullptr && values.size() != figure.parts.size())
      refuse_at(entry.place(),
                fmt::format("a published line has {} numbers here", figure.parts.size()));
  }
  const bool valid =
      figure.against.empty()
          ? reading.other.empty() && !reading.last_picture
          : figure.published.empty() &&
                std::ranges::count(experiment_of(paper, reading).axes(), figure.against) > 0;
  if (!valid)
    refuse_at(
        entry.place(),
        "against must be a swept key; minus, over and pictures need it, and published excludes it");
  return figure;
}

Paper parse_paper(const std::string& name, std::string_view text, const std::string& file_name) {
  const toml::table table = parse_table(text, file_name);
  Entry top(table, file_name);
  Paper paper;
  paper.name = name;
  paper.title = top.value("title").value;
  paper.authors = top.text_or_none("authors");
  paper.note = top.text_or_none("note");
  if (top.take("quick_seeds") != nullptr)
    paper.quick_seeds = parse_count(top.value("quick_seeds"), kMostRuns);
  for_each_value(top.table("quick"), [&](const std::string& key, const toml::node& node) {
    canonical(paper.quick_settings.emplace_back(to_assignment(key, node, file_name)));
  });

  Experiment conditions = with_table({}, top.table("conditions"), file_name);
  conditions.per_picture = true;
  std::map<std::string, Experiment> by_clip;
  for (Entry& clip : top.entries("clip")) {
    const std::string clip_name = checked_name(clip.value("name").value, clip.place());
    if (!by_clip.emplace(clip_name, clip.rest_over(conditions)).second)
      refuse_at(clip.place(), "each clip needs a name of its own");
    paper.clips.push_back(clip_name);
  }
  for (Entry& entry : top.entries("experiment")) {
    Paper::Trial trial{
        checked_name(entry.value("name").value, entry.place()), entry.text_or_none("title"), {}};
    if (std::ranges::count(paper.experiments, trial.name, &Paper::Trial::name) > 0)
      refuse_at(entry.place(), "each experiment needs a name of its own");
    const std::vector<std::string> named = entry.names("clips");
    for (const std::string& clip : named.empty() ? paper.clips : named) {
      check_clip(paper.clips, clip, entry.place());
      trial.by_clip[clip] = entry.rest_over(by_clip.at(clip));
    }
    paper.experiments.push_back(std::move(trial));
  }
  if (paper.clips.empty() || paper.experiments.empty())
    refuse_at(file_name, "a paper needs a [[clip]] and an [[experiment]]");
  for (const auto& [key, node] : top.table("notes")) {
    if (!node.is_string()) top.refuse(node, "a note is text");
    paper.notes[std::string(key.str())] = node.value_or(std::string());
  }
  for (const Entry& entry : top.entries("claim")) paper.claims.push_back(read_claim(entry, paper));
  for (const Entry& entry : top.entries("omitted")) paper.omissions.push_back(read_omission(entry));
  for (const Entry& entry : top.entries("figure"))
    paper.figures.push_back(read_figure(entry, paper));
  top.refuse_the_rest();
  return paper;
}

}  // namespace

std::vector<std::string> paper_names() {
  std::vector<std::string> names;
  for (const EmbeddedFile& file : paper_files()) names.emplace_back(split(file.name, '.').front());
  return names;
}

Paper load_paper(const std::string& name) {
  if (has_extension(name, ".toml")) {
    return parse_paper(std::filesystem::path(name).stem(), read_text(name, kLargestSettingsFile),
                       name);
  }
  const auto found = std::ranges::find(paper_files(), name + ".toml", &EmbeddedFile::name);
  if (found == paper_files().end()) {
    throw InputError(fmt::format("unknown paper '{}'; choose from {}, or give a FILE.toml",
                                 name.substr(0, 80), join(paper_names(), ", ")));
  }
  return parse_paper(name, found->text, std::string(found->name));
}

}  // namespace rainfade
