#include "sender/transport/paths/sending_path.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/wire/rtcp.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// A datagram that is this overdue counts as lost, until it comes. After the second figure it is
/// forgotten.
constexpr Duration kCountedLostAfter = 1s;
constexpr Duration kLongestFlight = 9s;

/// The memory of recent_loss(), and the most losses in a row that it counts.
constexpr double kRecentDatagrams = 100;
constexpr int kMostLossesInRow = 2;

/// The memory of risk().
constexpr double kRiskBytes = 300'000;

/// What was sent longer ago than its RTT and this, and is only now told of, came during a silence
/// of the reports.
constexpr Duration kSilenceOfReports = 300ms;

/// A datagram of this size or more can measure the capacity.
constexpr std::size_t kLeastOfTrain = 80;

/// A train may fill this share of what the queue has lately been seen to hold, up to the second
/// figure.
constexpr double kTrustedOfQueue = 0.5;
constexpr Duration kDeepestProvenBurst = 80ms;

/// A shorter one loses fewer pictures to a stall, and takes more pauses for stalls.
constexpr Duration kShortestPathStall = 20ms;

std::optional<std::uint16_t> sequence_if_video(ByteView datagram) {
  return wire::is_rtcp(datagram) ? std::nullopt : std::optional(wire::sequence_of(datagram));
}

}  // namespace

void SendingPath::plan(const std::optional<std::string>& controller, double budget_kbps,
                       Duration picture_time, Time now) {
  plan_.reset();
  if (controller) {
    if (!controller_) controller_ = make_congestion_controller(*controller);
    plan_ = controller_->plan(
        {estimate_, history_, budget_kbps, picture_time, pacer_.unsent_bytes(), now});
  }
  if (plan_ && plan_->fit)
    plan_->fit->pace.burst = std::max(plan_->fit->pace.burst, proven_burst());
  pacer_.set_pace(plan_ && plan_->fit ? std::optional(plan_->fit->pace) : std::nullopt);
  allowance_ = (plan_ ? plan_->kbps : estimate_.capacity().kbps().value_or(0)) / 8 *
               to_milliseconds(picture_time);
  assigned_ = 0;
  assigned_datagrams_ = 0;
}

/// A cellular link serves its queue in bursts, and a chance that finds the queue empty is gone. So
/// a queue that has been seen to hold much is trusted with more than the controller would put
/// there.
Duration SendingPath::proven_burst() const {
  const double held_bytes = -negated_queue_bytes_.get().value_or(0);
  return std::min(estimate_.capacity().time_for(kTrustedOfQueue * held_bytes), kDeepestProvenBurst);
}

/// The queue held a datagram together with all that had not yet left when it came.
void SendingPath::note_queue(const Crossing& crossing) {
  const Time left = estimate_.delay().left_bottleneck(*crossing.arrived);
  for (; !queued_.empty() && queued_.front().first <= crossing.sent; queued_.pop_front())
    queued_bytes_ -= queued_.front().second;
  negated_queue_bytes_.add(-queued_bytes_, crossing.sent);
  queued_.emplace_back(std::min(left, crossing.sent + kLongestFlight), crossing.bytes);
  queued_bytes_ += crossing.bytes;
}

void SendingPath::add(Outgoing outgoing, Time now, Duration within) {
  note_queued(outgoing.datagram.size(), now);
  std::vector<Outgoing> one;
  one.push_back(std::move(outgoing));
  pacer_.add(std::move(one), now, within);
}

void SendingPath::add_urgent(Bytes datagram, Time now) {
  note_queued(datagram.size(), now);
  pacer_.add_urgent(std::move(datagram), now);
}

void SendingPath::note_queued(std::size_t bytes, Time now) {
  const auto labelled = static_cast<double>(bytes + wire::kPathLabelBytes);
  drained_ = arrival_of(labelled, now);
  assigned_ += labelled;
  if (++assigned_datagrams_ >= 2 && bytes >= kLeastOfTrain) last_train_ = now;
}

std::vector<SendingPath::Leaving> SendingPath::take_due(Time now) {
  std::vector<Leaving> leaving;
  for (auto& [datagram, is_first_sending, origin] : pacer_.take_due(now)) {
    const std::optional<std::uint16_t> sequence = sequence_if_video(datagram);
    const auto bytes = std::ssize(datagram) + std::int64_t{wire::kPathLabelBytes};
    if (is_first_sending)
      opens_train_ |= std::exchange(last_picture_, origin.picture) != origin.picture;
    flights_.push_back({history_.end(), sequence, now, static_cast<double>(bytes),
                        is_first_sending ? std::optional(origin.captured) : std::nullopt});
    leaving.push_back(
        {std::move(datagram),
         {index_, static_cast<std::uint16_t>(history_.end()), sequence && !is_first_sending}});
    history_.add_on_path(bytes, std::exchange(opens_train_, false), now);
  }
  opens_train_ |= pacer_.unsent_bytes() == 0;
  for (; !flights_.empty() &&
         (now - flights_.front().sent > kLongestFlight || !history_.has(flights_.front().number));
       flights_.pop_front())
    tally_.add_unreported(flights_.front(), true);
  return leaving;
}

std::vector<SendingPath::Progress> SendingPath::receive(const v1::PathsReport::Path* part,
                                                        Time clock, const ReceiversClock& times,
                                                        Time now) {
  std::vector<Progress> news;
  const v1::PathReport* report = part != nullptr ? &part->arrivals() : nullptr;
  const std::int64_t newest = report != nullptr ? history_.number_of(report->newest()) : -1;
  // After a long silence the number may be that of a later datagram, which has not arrived.
  const bool is_reported =
      report != nullptr && history_.has(newest) && Duration{report->held_us()} < kLongestFlight;
  if (is_reported && times.to_playout) {
    const Time arrived = clock - Duration{report->held_us()};
    const Duration slack = history_.at(newest).at + *times.to_playout - arrived;
    if (newest != std::exchange(newest_, newest))
      slack_ms_ =
          std::lerp(slack_ms_.value_or(to_milliseconds(slack)), to_milliseconds(slack), 0.1);
    last_arrived_ = arrived;
    v1::PathReport timed = *report;
    timed.set_newest_slack_us(slack.count());
    const double usual_ms = slack_ms_.value_or(0);
    timed.set_slack_us(
        from_milliseconds(std::min(usual_ms, picture_slack_ms_.value_or(usual_ms))).count());
    const std::vector<Crossing> crossings = estimate_.receive(timed, history_, now);
    if (controller_) controller_->receive(crossings);
    settle_unreported(*part, now, news);
    for (const Crossing& crossing : crossings) settle(crossing, times, news);
  }
  const bool was_stalled = has_just_stalled();
  predict(clock, now, news);
  if (was_stalled && !is_stalled()) recovered_ = now;
  return news;
}

/// The datagrams before a report's first were in reports that went missing, or came before the
/// receiver began to count.
void SendingPath::settle_unreported(const v1::PathsReport::Path& part, Time now,
                                    std::vector<Progress>& news) {
  const v1::PathReport& report = part.arrivals();
  const std::int64_t first = newest_ + static_cast<std::int16_t>(report.first() - report.newest());
  // A receiver that is still telling of what has been forgotten here has not yet counted all of it.
  if (!flights_.empty() && first < flights_.front().number) return;
  for (const Flight& flight : flights_) {
    if (flight.number >= first) break;
    tally_.add_unreported(flight, now - flight.sent > estimate_.rtt() + kSilenceOfReports);
  }
  const Progress::State state = tally_.settle_unreported(part.arrived_before())
                                    ? Progress::State::kArrived
                                    : Progress::State::kMissing;
  for (; !flights_.empty() && flights_.front().number < first; flights_.pop_front()) {
    if (const auto sequence = flights_.front().sequence) news.push_back({*sequence, state});
  }
}

void SendingPath::settle(const Crossing& crossing, const ReceiversClock& times,
                         std::vector<Progress>& news) {
  using enum Progress::State;
  if (crossing.arrived) note_queue(crossing);
  losses_in_row_ = crossing.is_lost ? losses_in_row_ + 1 : 0;
  if (losses_in_row_ <= kMostLossesInRow) {
    loss_memory_ = std::min(loss_memory_ + 1, kRecentDatagrams);
    recent_loss_ += ((crossing.is_lost ? 1 : 0) - recent_loss_) / loss_memory_;
  }
  for (; !flights_.empty() && flights_.front().number <= crossing.number; flights_.pop_front()) {
    Flight& flight = flights_.front();
    const bool has_arrived = flight.number == crossing.number && !crossing.is_lost;
    risk_memory_ = std::min(risk_memory_ + flight.bytes, kRiskBytes);
    risk_ = std::lerp(risk_, has_arrived && !flight.was_held ? 0 : 1, flight.bytes / risk_memory_);
    if (flight.sequence) news.push_back({*flight.sequence, has_arrived ? kArrived : kMissing});
    if (!has_arrived) {
      tally_.count_lost(flight);
      continue;
    }
    if (flight.captured && crossing.arrived && times.to_playout)
      note_picture_slack(*flight.captured,
                         *flight.captured + *times.to_playout - *crossing.arrived);
    std::optional<Duration> delay;
    if (times.offset && crossing.arrived)
      delay =
          std::clamp<Duration>(*crossing.arrived - *times.offset - flight.sent, {}, kLongestFlight);
    tally_.count_arrived(flight, delay);
  }
}

/// A picture's last datagram on the path is known when one of another picture follows it.
void SendingPath::note_picture_slack(Time captured, Duration slack) {
  const auto before = std::exchange(latest_slack_, std::pair(captured, to_milliseconds(slack)));
  if (before && before->first != captured)
    picture_slack_ms_ = std::lerp(picture_slack_ms_.value_or(before->second), before->second, 0.1);
}

/// Runs the bottleneck's queue forward from the newest arrival. If the next datagram is overdue,
/// the stall is expected to last as long again.
void SendingPath::predict(Time clock, Time now, std::vector<Progress>& news) {
  const CapacityEstimate& capacity = estimate_.capacity();
  overdue_ = {};
  if (!is_heard() && !flights_.empty()) overdue_ = now - flights_.front().sent;
  drained_ = last_arrived_.value_or(Time::min());
  bool is_next = true;
  for (Flight& flight : flights_) {
    if (now - flight.sent > kCountedLostAfter + estimate_.rtt()) tally_.count_lost(flight);
    if (!is_heard() || flight.number <= newest_) continue;
    drained_ = std::max(drained_, flight.sent + transit()) + capacity.time_for(flight.bytes);
    if (std::exchange(is_next, false) && drained_ < clock) {
      overdue_ = clock - drained_;
      drained_ = clock + overdue_;
    }
    flight.was_held |= is_stalled();
    if (flight.sequence) news.push_back({*flight.sequence, Progress::State::kUnderWay, drained_});
  }
  if (pacer_.unsent_bytes() > 0)
    drained_ = arrival_of(static_cast<double>(pacer_.unsent_bytes()), now);
}

bool SendingPath::is_stalled() const {
  return is_heard() && overdue_ > kShortestPathStall + estimate_.delay().jitter() / 2;
}

void SendingPath::forget_receiver() {
  estimate_ = {};
  controller_.reset();
  flights_.clear();
  last_arrived_.reset();
  slack_ms_.reset();
  picture_slack_ms_.reset();
  latest_slack_.reset();
  drained_ = Time::min();
  overdue_ = {};
  tally_.forget_receiver();
}

Time SendingPath::arrival_of(double bytes, Time now) const {
  return std::max(drained_, now + transit()) + estimate_.capacity().time_for(bytes);
}

Time SendingPath::idle_arrival_of(double bytes, Time now) const {
  return now + transit() + estimate_.capacity().time_for(bytes);
}

/// What an empty datagram usually takes, with the clocks' offset, when none of ours is ahead of it.
Duration SendingPath::transit() const {
  const DelayEstimate& delay = estimate_.delay();
  return delay.base() + delay.jitter() / 2 +
         (delay.shows_others() ? delay.standing_queue() : Duration{});
}

}  // namespace rainfade
