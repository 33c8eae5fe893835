#include "lab/score/link_measures.hpp"

#include "common/program/record.hpp"

namespace rainfade {
namespace {

constexpr double kIntervalSeconds = std::chrono::duration<double>(kLinkInterval).count();

/// A stored interval may be shorter than its settings say.
double count_of_lane(const google::protobuf::RepeatedField<std::int64_t>& counts, int lane) {
  return lane < counts.size() ? static_cast<double>(counts[lane]) : 0;
}

double kbps_of(double bytes, double seconds) { return rounded(bytes / 125 / seconds); }

Duration overlap(const std::vector<TimeSpan>& spans, TimeSpan with) {
  Duration sum{};
  for (const TimeSpan& span : spans)
    sum += std::max(std::min(span.until, with.until) - std::max(span.from, with.from), Duration{});
  return sum;
}

}  // namespace

LinkMeasures::LinkMeasures(const std::vector<FlowPlan>& flows) {
  flows_.push_back({FlowKind::kVideo, FlowPlan().spans()});
  for (const FlowPlan& flow : flows) flows_.push_back({flow.kind, flow.spans()});
}

v1::NetworkRow LinkMeasures::add(const v1::LinkInterval& interval) {
  const Duration start = std::chrono::milliseconds(interval.time_ms());
  std::map<int, double> long_flows;
  double rivals_bytes = 0;
  for (int lane = 0; lane < std::min<int>(std::ssize(flows_), interval.sent_bytes_size()); ++lane) {
    FlowTally& flow = flows_[lane];
    const double delivered = count_of_lane(interval.delivered_bytes(), lane);
    const Duration sending = overlap(flow.spans, {start, start + kLinkInterval});
    flow.seconds += to_milliseconds(sending) / 1000;
    flow.sent_bytes += count_of_lane(interval.sent_bytes(), lane);
    flow.delivered_bytes += delivered;
    flow.datagrams_sent += count_of_lane(interval.datagrams_sent(), lane);
    flow.datagrams_lost += count_of_lane(interval.datagrams_lost(), lane);
    if (sending == kLinkInterval && flow.kind != FlowKind::kWeb) long_flows[lane] = delivered;
    if (lane > 0) rivals_bytes += delivered;
    had_rivals_ |= lane > 0;
  }
  fairness_.add(long_flows);
  queue_.add(interval);

  v1::NetworkRow row;
  const double ours = count_of_lane(interval.delivered_bytes(), 0);
  row.set_time_ms(interval.time_ms());
  row.set_sent_kbps(kbps_of(count_of_lane(interval.sent_bytes(), 0), kIntervalSeconds));
  row.set_delivered_kbps(kbps_of(ours, kIntervalSeconds));
  row.set_datagrams_lost(std::llround(count_of_lane(interval.datagrams_lost(), 0)));
  if (had_rivals_) row.set_cross_kbps(kbps_of(rivals_bytes, kIntervalSeconds));
  if (interval.wait_us_size() > 0)
    row.set_queue_ms(to_milliseconds(Duration{*interval.wait_us().rbegin()}));
  if (interval.has_capacity_bytes()) {
    row.set_capacity_kbps(
        kbps_of(static_cast<double>(interval.capacity_bytes()), kIntervalSeconds));
    offered_bytes_ += static_cast<double>(interval.capacity_bytes());
    used_bytes_ += ours;
  }
  return row;
}

void LinkMeasures::write(v1::Summary& summary) const {
  if (offered_bytes_ > 0) summary.set_link_use_percent(rounded(100 * used_bytes_ / offered_bytes_));
  queue_.write(summary);
  fairness_.write(summary);
  if (!had_rivals_ || flows_.front().seconds == 0) return;
  double bytes = 0;
  for (const FlowTally& flow : std::span(flows_).subspan(1)) bytes += flow.delivered_bytes;
  summary.set_cross_kbps(kbps_of(bytes, flows_.front().seconds));
}

std::vector<v1::FlowRow> LinkMeasures::flow_rows() const {
  std::vector<v1::FlowRow> rows(had_rivals_ ? flows_.size() : 0);
  for (int lane = 0; lane < std::ssize(rows); ++lane) {
    const FlowTally& flow = flows_[lane];
    v1::FlowRow& row = rows[lane];
    row.set_flow(lane);
    row.set_kind(std::string(kind_name(flow.kind)));
    row.set_seconds(rounded(flow.seconds));
    row.set_datagrams_sent(std::llround(flow.datagrams_sent));
    row.set_datagrams_lost(std::llround(flow.datagrams_lost));
    if (flow.seconds == 0) continue;
    row.set_sent_kbps(kbps_of(flow.sent_bytes, flow.seconds));
    row.set_delivered_kbps(kbps_of(flow.delivered_bytes, flow.seconds));
  }
  return rows;
}

bool is_within(const v1::LinkInterval& interval, Duration length) {
  // The link's clock starts a little after the first capture.
  constexpr double kLeewayMs = 10;
  return interval.time_ms() == 0 ||
         (interval.time_ms() > 0 &&
          static_cast<double>(interval.time_ms()) + kLinkInterval.count() <=
              to_milliseconds(length) + kLeewayMs);
}

}  // namespace rainfade
