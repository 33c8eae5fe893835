#include "sender/transport/paths/multipath.hpp"

#include <algorithm>
#include <utility>

#include "common/wire/colour_datagram.hpp"
#include "common/wire/rtcp.hpp"
#include "sender/transport/traffic_averages.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// With no report for this long, nothing is known of any path.
constexpr Duration kReportsStopped = 300ms;

/// Nothing is sent again for a picture that is older than this, whatever the latency.
constexpr Duration kOldestInLedger = 11s;

/// FEC is chosen for the worst path, of those that may carry this share of what the widest does.
constexpr double kLeastForFec = 0.25;

/// Pictures are cut into slices for this long after a stall. On a steady link slices only cost
/// bits.
constexpr Duration kStallRemembered = 5s;

/// Paths that carry this share of the budget have room to take over from one that fails.
constexpr double kRoomToRescue = 0.75;

/// A stream that no controller fits to the paths needs so many times its mean rate.
constexpr double kRoomForPeaks = 1.25;

/// A path that has had no train for this long is given one, within this share of the stream's
/// bytes.
constexpr Duration kTrainPeriod = 200ms;
constexpr double kProbingShare = 0.02;
constexpr double kMostProbingCredit = 5000;

}  // namespace

Multipath::Multipath(int paths, PathPolicy policy, const VideoFormat& format, std::uint32_t stream)
    : policy_(policy),
      picture_time_(format.duration_of(1)),
      probe_(wire::write_colour_datagram({stream, format.colour})) {
  while (std::ssize(paths_) < paths) paths_.emplace_back(static_cast<int>(paths_.size()));
}

std::optional<SendingPlan> Multipath::plan(const Terms& terms, Time now) {
  repair_ = {terms.retransmits, policy_ == PathPolicy::kAuto, terms.decodes_again,
             terms.changes_reference, picture_time_};
  // With no receiver to hear from, and no path that was ever measured, there is only the budget to
  // go by.
  const bool is_blind =
      !terms.expects_reports && std::ranges::none_of(paths_, &SendingPath::is_heard);
  for (SendingPath& path : paths_)
    path.plan(is_blind ? std::nullopt : terms.controller, terms.budget_kbps, picture_time_, now);
  wanted_bytes_ = terms.controller ? terms.budget_kbps / 8 * to_milliseconds(picture_time_)
                                   : kRoomForPeaks * given_bytes_ / std::max(pictures_, 1.0);
  pictures_ = pictures_ * TrafficAverages::kDecay + 1;
  given_bytes_ *= TrafficAverages::kDecay;
  copied_bytes_ *= TrafficAverages::kDecay;
  last_video_.reset();
  carried_video_ = scheduler(now).in_use();
  needs_every_path_ = needs_every_path(terms.budget_kbps);
  ledger_.forget(now - (now - kReportsStopped > heard_ ? kReportsStopped + 1s : kOldestInLedger));
  return is_blind && terms.controller ? SendingPlan{terms.budget_kbps} : scheduler(now).plan();
}

Scheduler Multipath::scheduler(Time now) const {
  return {policy_, paths_, now - kReportsStopped > heard_ ? std::nullopt : clock_.to_playout,
          wanted_bytes_, now};
}

std::vector<const PathEstimate*> Multipath::estimates(Time now) const {
  const Scheduler judged = scheduler(now);
  std::vector<const PathEstimate*> known;
  double widest = 0;
  for (int path = 0; path < std::ssize(paths_); ++path) {
    if (judged.in_use()[path] && judged.standing(path) != Scheduler::Standing::kTooSlow)
      widest = std::max(widest, paths_[path].allowance());
  }
  for (int path = 0; path < std::ssize(paths_); ++path) {
    const SendingPath& one = paths_[path];
    if (judged.in_use()[path] && one.estimate().is_known() &&
        one.allowance() >= kLeastForFec * widest)
      known.push_back(&one.estimate());
  }
  // A datagram that goes on every path is lost only if the best of them loses it.
  if (judged.duplicates() && !known.empty())
    known = {*std::ranges::max_element(known, {}, [](const PathEstimate* path) {
      return std::pair(path->time_to_deadline() > Duration{}, -path->loss().loss());
    })};
  return known;
}

bool Multipath::expects_partial_pictures(Time now) const {
  return needs_every_path_ || now - kStallRemembered < stalled_;
}

/// If so, the others would have no room to rescue what the widest path holds when it fails.
bool Multipath::needs_every_path(double budget_kbps) const {
  double sum = 0;
  double widest = 0;
  for (int path = 0; path < std::ssize(paths_); ++path) {
    if (!carried_video_[path]) continue;
    sum += paths_[path].allowance();
    widest = std::max(widest, paths_[path].allowance());
  }
  return policy_ != PathPolicy::kDuplicate && carried_video_.count() > 1 &&
         sum - widest < kRoomToRescue * budget_kbps / 8 * to_milliseconds(picture_time_);
}

void Multipath::forget_loss() { std::ranges::for_each(paths_, &SendingPath::forget_loss); }

/// FEC shuns the path that has most of its picture, since that path's loss is the likeliest to need
/// it.
void Multipath::add(std::vector<Outgoing> datagrams, Time now, Duration within) {
  const Scheduler judged = scheduler(now);
  std::array<std::size_t, kMostPaths> video_bytes{};
  for (Outgoing& outgoing : datagrams) {
    const auto bytes = static_cast<double>(outgoing.datagram.size() + wire::kPathLabelBytes);
    given_bytes_ += bytes;
    probing_credit_ += kProbingShare * bytes;
    if (!outgoing.is_next_in_sequence) {
      const auto busiest = std::ranges::max_element(video_bytes) - video_bytes.begin();
      send_on(judged.choose({bytes, last_video_ ? last_video_->origin.captured : now,
                             PathSet().set(busiest)}),
              std::move(outgoing), now, within);
      continue;
    }
    Ledger::Entry& entry = ledger_.add(outgoing.datagram, outgoing.origin);
    entry.under_way = entry.tried = judged.choose({bytes, outgoing.origin.captured});
    for (int path = 0; path < std::ssize(paths_); ++path) {
      entry.expected.at(path) = paths_[path].arrival_of(bytes, now);
      if (entry.tried[path]) video_bytes.at(path) += outgoing.datagram.size();
    }
    if (!last_video_ || last_video_->datagram.size() < outgoing.datagram.size())
      last_video_ = outgoing;
    send_on(entry.tried, std::move(outgoing), now, within);
  }
}

void Multipath::send_on(PathSet chosen, Outgoing outgoing, Time now, Duration within) {
  for (int path = 0; chosen.any(); ++path) {
    if (!chosen[path]) continue;
    ++extras_.labels;
    if (chosen.reset(path).none()) return paths_[path].add(std::move(outgoing), now, within);
    count_copy(outgoing.datagram);
    paths_[path].add(outgoing, now, within);
  }
}

void Multipath::count_copy(const Bytes& datagram) {
  count_copy(wire::is_rtcp(datagram) ? extras_.others : extras_.copies, datagram.size());
}

void Multipath::count_copy(int& of_its_kind, std::size_t bytes) {
  ++of_its_kind;
  extras_.bytes += bytes;
  copied_bytes_ += static_cast<double>(bytes + wire::kPathLabelBytes);
}

/// A path that was given nothing gets the smallest datagram that names the stream, which shows its
/// delay, its loss and the end of a stall. One that works, but has lately had no train to measure
/// its capacity by, gets copies of video to make one.
void Multipath::probe(Time now) {
  const Scheduler judged = scheduler(now);
  for (int index = 0; index < std::ssize(paths_); ++index) {
    SendingPath& path = paths_[index];
    const auto send = [&](const Outgoing& outgoing) {
      ++extras_.labels;
      count_copy(outgoing.datagram);
      path.add(outgoing, now, picture_time_ / 2);
    };
    using enum Scheduler::Standing;
    const bool works = judged.standing(index) <= kSpare ||
                       (judged.standing(index) == kUnmeasured && path.is_heard());
    if (works && last_video_ && (probing_credit_ > 0 || !path.is_measured()) &&
        now - kTrainPeriod > path.last_train()) {
      while (path.assigned_datagrams() < 2) {
        probing_credit_ -= static_cast<double>(last_video_->datagram.size());
        send(*last_video_);
      }
    }
    if (path.assigned_datagrams() == 0 && !path.next_due()) send({probe_, false});
  }
  probing_credit_ = std::min(probing_credit_, kMostProbingCredit);
}

void Multipath::add_aside(Outgoing outgoing, Time now) {
  const PathSet in_use = scheduler(now).in_use();
  while (!in_use[++asides_ % kMostPaths]) {
  }
  send_on(PathSet().set(asides_ % kMostPaths), std::move(outgoing), now, picture_time_ / 2);
}

double Multipath::expected_copies(Time now) const {
  const Scheduler judged = scheduler(now);
  if (given_bytes_ > 0) return copied_bytes_ / given_bytes_;
  return judged.duplicates() ? static_cast<double>(judged.in_use().count()) - 1 : 0;
}

/// False for a report that is not to be taken: one that another has overtaken, or a second
/// receiver's.
bool Multipath::follow(const v1::Feedback& feedback, Time now) {
  if (receiver_ != feedback.receiver()) {
    if (now - kReportsStopped <= heard_) return false;
    if (receiver_) std::ranges::for_each(paths_, &SendingPath::forget_receiver);
    receiver_ = feedback.receiver();
    clock_ = {};
  } else if (feedback.serial() < serial_) {
    return false;
  }
  serial_ = feedback.serial();
  heard_ = now;
  const v1::PathsReport& report = feedback.paths();
  const Time captured = now - std::chrono::round<Duration>(wire::Ticks{static_cast<std::int32_t>(
                                  wire::to_timestamp(now) - report.timestamp())});
  if (report.has_playout_us())
    clock_.to_playout = on_receivers_clock(report.playout_us()) - captured;
  if (report.has_captured_us()) clock_.offset = on_receivers_clock(report.captured_us()) - captured;
  return true;
}

std::optional<std::int64_t> Multipath::receive(const v1::Feedback& feedback,
                                               std::optional<double> spare_bytes, Time now) {
  if (!follow(feedback, now)) return std::nullopt;
  const v1::PathsReport& report = feedback.paths();
  for (int path = 0; path < std::ssize(paths_); ++path) {
    const auto found = std::ranges::find(report.paths(), static_cast<std::uint32_t>(path),
                                         &v1::PathsReport::Path::path);
    const v1::PathsReport::Path* arrivals = found == report.paths().end() ? nullptr : &*found;
    for (const SendingPath::Progress& progress :
         paths_[path].receive(arrivals, on_receivers_clock(report.clock_us()), clock_, now))
      ledger_.note(path, progress);
  }
  for (const std::uint32_t sequence : report.rebuilt()) ledger_.note_rebuilt(sequence);
  if (!clock_.to_playout) return std::nullopt;

  for (int path = 0; path < std::ssize(paths_); ++path) {
    if (carried_video_[path] && paths_[path].has_just_stalled()) stalled_ = now;
  }
  const Reinjector::Outcome outcome =
      Reinjector(repair_, ledger_, paths_, scheduler(now), now).run(spare_bytes);
  ledger_.forget(now - kOldestInLedger);
  extras_.labels += static_cast<int>(outcome.copies.size() + outcome.retransmissions.size());
  std::ranges::copy(outcome.retransmissions, std::back_inserter(extras_.retransmissions));
  for (const std::size_t bytes : outcome.copies) count_copy(extras_.copies, bytes);
  return outcome.given_up;
}

std::vector<Multipath::Leaving> Multipath::take_due(Seal& seal, Time now) {
  std::vector<Leaving> all;
  for (SendingPath& path : paths_) {
    for (auto& [datagram, label] : path.take_due(now)) {
      const std::size_t size = datagram.size();
      std::optional<Bytes> sealed = seal.close(std::move(datagram));
      if (!sealed) continue;
      const std::size_t seal_bytes = sealed->size() - size;
      wire::add_path_label(label, *sealed);
      path.count_sent(sealed->size());
      all.push_back({label.path, std::move(*sealed), seal_bytes});
    }
  }
  return all;
}

std::optional<Time> Multipath::next_due() const {
  std::optional<Time> next;
  for (const SendingPath& path : paths_) next = earliest(next, path.next_due());
  return next;
}

CountsByPath Multipath::take_counts() {
  CountsByPath counts;
  for (SendingPath& path : paths_) *counts.Add() = path.take_counts();
  return counts;
}

}  // namespace rainfade
