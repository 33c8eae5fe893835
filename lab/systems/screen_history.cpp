#include "lab/systems/screen_history.hpp"

namespace rainfade {
namespace {

/// A decoder may extrapolate a picture or two, which then are no newer than their mark says.
constexpr int kChangesUnderOneMark = 2;

/// Of the captures that a picture could be, it is compared with so many at each end.
constexpr std::int64_t kCandidatesAtEnd = 20;

using Marks = std::vector<std::optional<std::int64_t>>;

/// Each sighting's capture, where its mark names one that is newer than any before, or that it is a
/// repeat of.
Marks believed_marks(std::span<const Captured> captures, std::span<const SeenPicture> sightings) {
  Marks marks;
  std::int64_t newest = -1;
  int changes = 0;
  for (const SeenPicture& seen : sightings) {
    const std::optional<std::int64_t> marked = marked_capture(captures, seen);
    changes = marked > newest ? 0 : changes + (seen.is_copy ? 0 : 1);
    newest = std::max(newest, marked.value_or(-1));
    marks.push_back(changes > kChangesUnderOneMark ? std::nullopt : marked);
  }
  return marks;
}

/// From `newest`, which is the capture already shown, up to `last`.
std::int64_t most_alike(std::span<const Captured> captures, std::int64_t newest, std::int64_t last,
                        const std::function<double(std::int64_t)>& unlikeness) {
  std::int64_t best = newest;
  std::optional<double> least;
  const auto consider = [&](std::int64_t capture) {
    if (capture < 0 || !captures[capture].was_taken) return;
    const double error = unlikeness(capture);
    if (least && error >= *least) return;
    least = error;
    best = capture;
  };
  for (std::int64_t capture = newest + 1; capture <= last; ++capture) {
    if (capture <= newest + kCandidatesAtEnd || capture > last - kCandidatesAtEnd)
      consider(capture);
  }
  // Last, so that in a still scene a picture that has changed is taken for the next.
  consider(newest);
  return best;
}

/// Pictures that show nothing new take the turns that follow, up to the next that does.
void assign_turns(std::vector<Shown>& shown) {
  for (std::size_t i = 0; i < shown.size(); ++i)
    shown[i].turn = shown[i].is_new || i == 0 ? shown[i].capture : shown[i - 1].turn + 1;
  std::int64_t latest = INT64_MAX;
  for (std::size_t i = shown.size(); i-- > 0;) {
    shown[i].turn = std::min(shown[i].turn, latest);
    if (shown[i].is_new) latest = shown[i].capture - 1;
  }
}

}  // namespace

std::vector<Shown> identify(std::span<const Captured> captures,
                            std::span<const SeenPicture> sightings, const Unlikeness& unlikeness) {
  const Marks marks = believed_marks(captures, sightings);
  std::vector<Shown> shown;
  std::int64_t newest = -1;
  std::int64_t next_marked = 0;
  for (std::int64_t number = 0; number < std::ssize(sightings); ++number) {
    const SeenPicture& seen = sightings[number];
    const bool is_by_content = !marks[number] && !seen.is_copy;
    std::int64_t capture = marks[number].value_or(newest);
    if (is_by_content) {
      while (next_marked < std::ssize(marks) &&
             (next_marked < number || marks[next_marked] <= newest))
        ++next_marked;
      std::int64_t last = latest_capture(captures, seen.at);
      if (next_marked < std::ssize(marks)) last = std::min(last, *marks[next_marked] - 1);
      capture = most_alike(captures, newest, last,
                           [&](std::int64_t other) { return unlikeness(number, other); });
    }
    shown.push_back({seen.at, std::max(capture, newest), 0, capture > newest, is_by_content});
    newest = shown.back().capture;
  }
  assign_turns(shown);
  return shown;
}

std::int64_t shown_for(std::span<const Shown> shown, std::int64_t capture, Time due) {
  const auto is_out = [&](const Shown& one) { return one.at <= due && one.turn <= capture; };
  return std::ranges::partition_point(shown, is_out) - shown.begin() - 1;
}

}  // namespace rainfade
