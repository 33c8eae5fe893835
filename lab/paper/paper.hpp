// A paper as data: its conditions, its experiments, its figures and its claims. docs/papers.md has
// the file's format.
#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "lab/paper/formulas.hpp"
#include "lab/score/measures.hpp"
#include "lab/sweep/experiment.hpp"

namespace rainfade {

/// A number that each seed of an experiment gives.
struct Reading {
  enum class Relation : std::uint8_t { kAlone, kMinus, kOver };

  /// With the unit of the relation: kOver gives the excess in percent.
  Quantity quantity() const {
    Quantity of = measure != nullptr ? static_cast<const Quantity&>(*measure) : *picture_measure;
    if (reaches) of = {of.key, of.name, along.ends_with("_db") ? "dB" : "", 2};
    return relation == Relation::kOver ? Quantity{of.key, of.name, "%", 2} : of;
  }

  std::string experiment;
  const Measure* measure = nullptr;                 ///< of the whole run, or else
  const PictureMeasure* picture_measure = nullptr;  ///< the mean over these pictures
  int first_picture = 0;
  std::optional<int> last_picture;

  /// Makes it the value of the swept key `along` at which the measure first comes to this.
  std::optional<double> reaches;
  std::string along;

  Given of;  ///< picks the point
  Relation relation = Relation::kAlone;
  Given other;  ///< how the point that it is related to differs
  std::string place;
};

struct Claim {
  enum class Kind : std::uint8_t { kAbout, kAtLeast, kAtMost, kNoTarget };

  /// Only a claim of the first kind counts for or against the paper.
  enum class Role : std::uint8_t {
    kCounted,
    kCalibration,  ///< true by construction, or its conditions were fitted to it
    kOurs,         ///< of our own method, or of conditions that the paper does not have
    kCause         ///< shows why a counted claim differs, or rules a cause out
  };

  /// What the paper gives for one clip, and the range that agrees with it.
  struct Target {
    double value;
    double least;
    double most;
  };

  std::string text;
  std::string source;  ///< where in the paper
  Reading reading;
  Kind kind = Kind::kAbout;
  std::map<std::string, Target> targets;  ///< by clip
  bool every_run = false;                 ///< each run must agree, and not only their mean
  bool has_own_tolerance = false;
  Role role = Role::kCounted;
  std::string note;                ///< a name in Paper::notes, or empty
  std::optional<Reading> control;  ///< the same reading, with the method switched off
};

/// A claim of the paper that no experiment tests.
struct Omission {
  std::string text;
  std::string source;
  std::string why;
};

struct Figure {
  std::string title;
  std::string clip;     ///< empty to draw it for each
  std::string against;  ///< a swept key, or empty for the picture's number or for `parts`
  Reading reading;      ///< of every point that it picks, in turn
  std::vector<const Measure*> parts;     ///< along the axis
  const Measure* across = nullptr;       ///< whose mean places a point, where `against` does not
  std::string x_label;                   ///< of the parts, or of an axis that is shifted
  std::map<std::string, double> shifts;  ///< by clip, added to the values of `against`
  bool logarithmic = false;
  bool as_table = false;
  std::map<std::string, std::vector<double>> published;  ///< by line, for each picture or part
  std::vector<const Formula*> formulas;                  ///< each drawn beside each line
  std::vector<Figure> also;  ///< more lines, from other experiments, on the same `across`
};

struct Paper {
  struct Trial {
    std::string name;
    std::string title;
    std::map<std::string, Experiment>
        by_clip;  ///< of those that it takes, each still without its input
  };

  /// Those of `clips` that an experiment takes.
  std::vector<std::string> clips_of(const std::string& experiment) const {
    const auto trial = std::ranges::find(experiments, experiment, &Trial::name);
    std::vector<std::string> taken = clips;
    std::erase_if(taken, [&](const std::string& clip) { return !trial->by_clip.contains(clip); });
    return taken;
  }

  std::string name;
  std::string title;
  std::string authors;
  std::string note;
  int quick_seeds = kUsualSeeds;
  std::vector<Assignment> quick_settings;
  std::vector<std::string> clips;
  std::vector<Trial> experiments;
  std::vector<Claim> claims;
  std::map<std::string, std::string> notes;  ///< by name
  std::vector<Omission> omissions;
  std::vector<Figure> figures;
};

/// The names of the papers that are built in.
std::vector<std::string> paper_names();

/// One of those, or a file whose name ends in .toml. Throws InputError.
Paper load_paper(const std::string& name);

/// Whether `given` has every value of `part`.
template <typename Map>
bool matches(const Map& given, const Given& part) {
  for (const auto& [key, value] : part) {
    const auto found = given.find(key);
    if (found == given.end() || found->second != value) return false;
  }
  return true;
}

/// `given` with the values of `changes` in place of its own.
inline Given overlaid(Given given, const Given& changes) {
  for (const auto& [key, value] : changes) given[key] = value;
  return given;
}

}  // namespace rainfade
