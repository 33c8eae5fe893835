// A beam search. Each hypothesis is a series of stretches. It pays for each new stretch, and for
// each picture that resembles some other picture of the reference more than the one that it is
// paired with. Costs are natural logarithms of ratios of squared errors.
#include "lab/score/alignment.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <tuple>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"

namespace rainfade {
namespace {

using Stretch = Alignment::Stretch;

/// One picture that plainly belongs elsewhere pays for one edit, but not for two.
constexpr double kCostOfEdit = 4;
constexpr double kMostCostOfPicture = 6;

/// A recording at a lower rate may have kept any of the pictures in its interval.
constexpr double kCostOfOtherPhase = 1;

/// Of evidence too weak to count, so much is kept, to place an edit that is known to exist.
constexpr double kWeightOfTies = 1e-4;

/// The errors of two equal pictures, and the least of two that differ.
constexpr double kErrorOfCopy = 1e-6;
constexpr double kLeastError = 0.05;

/// A picture is taken for a likeness of another if its error is under this share of the other's
/// variance, or is this small. A blank screen or a slate is not.
constexpr double kShareOfVariance = 0.25;
constexpr double kErrorOfLikeness = 4;

constexpr std::size_t kHypotheses = 16;
constexpr std::size_t kNewHypotheses = 3;

/// How far from where it is expected each picture is looked for.
constexpr std::int64_t kBehind = 16;
constexpr std::int64_t kAhead = 64;

/// A picture whose error is this many times the usual is looked for in all that is left of the
/// reference. Such scans draw on a credit, in comparisons, which keeps the time linear.
constexpr double kSurprise = 4;
constexpr std::int64_t kScansAtStart = 16;
constexpr std::int64_t kCreditOfPicture = 128;

/// A hypothesis's stretches, newest first. Hypotheses share their older ones.
struct Trail {
  Trail(Stretch newest, std::shared_ptr<Trail> rest) : stretch(newest), earlier(std::move(rest)) {}
  Trail(const Trail&) = delete;
  Trail& operator=(const Trail&) = delete;

  /// Without recursion, which a long trail would overflow the stack with.
  ~Trail() {
    while (earlier.use_count() == 1) earlier = std::exchange(earlier->earlier, nullptr);
  }

  Stretch stretch;
  std::shared_ptr<Trail> earlier;
};

struct Hypothesis {
  std::int64_t offset() const { return trail->stretch.offset(); }

  std::shared_ptr<Trail> trail;
  double cost = 0;
  std::int64_t matched = -1;  // the latest picture of the reference that it has found
};

struct Match {
  double error;
  std::int64_t distance;  // from where the picture was expected, which decides ties
  std::int64_t reference;

  bool operator<(const Match& other) const {
    return std::tie(error, distance) < std::tie(other.error, other.distance);
  }
};

class Aligner {
 public:
  Aligner(ThumbnailFile& reference, std::int64_t turns, double turns_in_picture)
      : reference_(reference),
        turns_(turns),
        turns_in_picture_(turns_in_picture),
        credit_(kScansAtStart * reference.size()) {}

  void add(const Thumbnail& seen) {
    const std::int64_t picture = seen.turn;
    credit_ += kCreditOfPicture;
    // A repeat says nothing of where the recording has got to.
    if (std::exchange(last_fingerprint_, seen.fingerprint) == seen.fingerprint) return;
    const std::vector<Match> best = best_matches(picture, seen);
    if (best.empty() || !is_likeness(best.front())) return;
    if (std::exchange(last_best_, best.front().reference) == best.front().reference) return;
    const double least = best.front().error;
    has_copies_ |= least == kErrorOfCopy && reference_.at(last_best_).variance > 0;
    usual_error_ = usual_error_ ? std::pow(*usual_error_, 0.9) * std::pow(least, 0.1) : least;

    std::vector<Hypothesis> next;
    for (const Hypothesis& old : beam_) next.push_back(continued(old, picture, seen, least));
    for (const Match& match : best) {
      const auto parent = std::ranges::find_if(
          beam_, [&](const Hypothesis& old) { return old.matched < match.reference; });
      if (parent == beam_.end() || !is_likeness(match)) continue;
      const double edit = is_within_picture(match.reference - picture - parent->offset())
                              ? kCostOfOtherPhase
                              : kCostOfEdit;
      // The first picture to be recognised dates those before it too.
      const std::int64_t back = parent->matched < 0 ? std::min(picture, match.reference) : 0;
      next.push_back({std::make_shared<Trail>(Stretch{picture - back, match.reference - back},
                                              parent->matched < 0 ? nullptr : parent->trail),
                      parent->cost + edit + cost_of(match.error, least), match.reference});
    }
    keep_best(std::move(next));
  }

  Alignment result() const {
    // Two videos that do not end together have had one more edit.
    const auto final_cost = [&](const Hypothesis& of) {
      return of.cost + (ends_together(of.offset()) ? 0 : kCostOfEdit - kWeightOfTies);
    };
    Alignment alignment{{}};
    for (const Trail* trail = std::ranges::min(beam_, {}, final_cost).trail.get(); trail != nullptr;
         trail = trail->earlier.get())
      alignment.stretches.push_back(trail->stretch);
    std::ranges::reverse(alignment.stretches);
    alignment.only_lags = ends_together(0) && !has_copies_ &&
                          alignment.stretches.back().offset() == 0 &&
                          std::ranges::max(alignment.stretches, {}, &Stretch::offset).offset() == 0;
    return alignment;
  }

 private:
  bool is_within_picture(std::int64_t turns) const {
    return std::abs(static_cast<double>(turns)) < turns_in_picture_;
  }

  bool ends_together(std::int64_t offset) const {
    return is_within_picture(turns_ + offset - reference_.size());
  }

  double error_at(std::int64_t index, const Thumbnail& seen) {
    const Thumbnail& original = reference_.at(index);
    return original.fingerprint == seen.fingerprint ? kErrorOfCopy
                                                    : kLeastError + original.distance_to(seen);
  }

  bool is_likeness(const Match& match) {
    return match.error <
           std::max(kErrorOfLikeness, kShareOfVariance * reference_.at(match.reference).variance);
  }

  /// The few best, in order.
  std::vector<Match> best_matches(std::int64_t picture, const Thumbnail& seen) {
    const Hypothesis& leader = beam_.front();
    const std::int64_t expected = picture + leader.offset();
    std::vector<Match> best;
    const auto look = [&](std::int64_t from, std::int64_t until) {
      for (std::int64_t at = std::max<std::int64_t>(from, 0);
           at < std::min(until, reference_.size()); ++at) {
        if (std::ranges::count(best, at, &Match::reference) > 0) continue;
        const Match match{error_at(at, seen), std::abs(at - expected), at};
        best.insert(std::upper_bound(best.begin(), best.end(), match), match);
        if (best.size() > kNewHypotheses) best.pop_back();
      }
    };
    look(expected - kBehind, expected + kAhead);
    // After an insertion, the recording goes on from where it was.
    look(leader.matched, std::min(leader.matched + kAhead, expected - kBehind));
    for (const Hypothesis& other : beam_)
      look(picture + other.offset(), picture + other.offset() + 1);

    const double bound = kSurprise * usual_error_.value_or(kErrorOfCopy);
    const std::int64_t left = reference_.size() - leader.matched;
    const bool is_lost = best.empty() || best.front().error > bound;
    const bool was_sought =
        sought_in_vain_ && sought_in_vain_->distance_to(seen) < kErrorOfLikeness;
    if (!is_lost || was_sought || credit_ < left) return best;
    credit_ -= left;
    look(leader.matched + 1, reference_.size());
    if (best.empty() || !is_likeness(best.front())) sought_in_vain_ = seen;
    return best;
  }

  /// Of pairing a picture at `error`, where `least` was to be had. A small excess is only noise. A
  /// recording as long as its reference is likely to be in step with it, and then a damaged
  /// picture, which holds parts of older ones, must not be taken for one of those.
  double cost_of(double error, double least) const {
    const double noise = ends_together(0) ? 2 + least : 1.1;
    const double excess = std::log(std::max(error / least, 1.0));
    return std::clamp(excess - std::log(noise), 0.0, kMostCostOfPicture) + kWeightOfTies * excess;
  }

  Hypothesis continued(Hypothesis old, std::int64_t picture, const Thumbnail& seen, double least) {
    const std::int64_t at = picture + old.offset();
    if (at >= reference_.size()) {
      old.cost += old.matched + 1 == reference_.size() ? 0 : kMostCostOfPicture;
      return old;
    }
    const double error = error_at(at, seen);
    old.cost += cost_of(error, least);
    if (error == least) old.matched = at;
    return old;
  }

  /// The cheapest at each offset, and of those the cheapest few and that which pairs by number.
  void keep_best(std::vector<Hypothesis> all) {
    std::ranges::stable_sort(all, {}, &Hypothesis::cost);
    beam_.clear();
    for (Hypothesis& one : all) {
      const bool has_room = beam_.size() < kHypotheses || one.offset() == 0;
      if (has_room && std::ranges::count(beam_, one.offset(), &Hypothesis::offset) == 0)
        beam_.push_back(std::move(one));
    }
  }

  ThumbnailFile& reference_;
  std::int64_t turns_;  // of the recording
  double turns_in_picture_;
  std::int64_t credit_;
  std::vector<Hypothesis> beam_ = {
      {std::make_shared<Trail>(Stretch{}, nullptr)}};  // cheapest first
  std::optional<std::uint64_t> last_fingerprint_;
  std::int64_t last_best_ = -1;
  bool has_copies_ = false;
  std::optional<double> usual_error_;  // a running geometric mean of each picture's least
  std::optional<Thumbnail> sought_in_vain_;
};

}  // namespace

std::optional<std::int64_t> Alignment::reference_of(std::int64_t picture) const {
  const auto next = std::ranges::upper_bound(stretches, picture, {}, &Stretch::picture);
  if (next == stretches.begin()) return std::nullopt;
  const std::int64_t reference = picture + std::prev(next)->offset();
  if (next != stretches.end() && reference >= next->reference) return std::nullopt;
  return reference;
}

Alignment align(ThumbnailFile& reference, ThumbnailFile& recording, double turns_in_picture) {
  if (recording.size() == 0) return {};
  Aligner aligner(reference, recording.at(recording.size() - 1).turn + 1, turns_in_picture);
  for (std::int64_t picture = 0; picture < recording.size(); ++picture) {
    if (stop_requested()) throw RunError("stopped before the end, so there is no score");
    aligner.add(recording.at(picture));
    log::progress(fmt::format("{} pictures aligned", picture + 1));
  }
  return aligner.result();
}

}  // namespace rainfade
