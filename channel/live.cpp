#include "channel/live.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "channel/channel_paths.hpp"
#include "channel/loss_log.hpp"
#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/base/text.hpp"
#include "common/net/rpc_client.hpp"
#include "common/net/rpc_server.hpp"
#include "common/program/counts.hpp"
#include "common/program/pace.hpp"
#include "common/program/program.hpp"
#include "common/program/recent_records.hpp"
#include "common/program/record.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// Waking costs far more than a datagram does, so after a few short rounds the channel wakes no
/// more often than this. The kernel stamps each arrival, so none is held the longer for being read
/// late.
constexpr Duration kShortestRound = 400us;
constexpr int kShortRoundsAllowed = 4;

constexpr Duration kReviewPeriod = 200ms;
constexpr int kMostReceiversRecorded = 64;
constexpr std::size_t kRecentIntervals = 40;

std::string describe(const v1::ChannelCounts& counts) {
  return fmt::format(
      "{} datagrams, {} lost, {} bit errors{}", counts.datagrams_sent(), counts.datagrams_lost(),
      counts.bit_errors(),
      counts.datagrams_dropped_by_host() == 0
          ? ""
          : fmt::format("; {} dropped by this host", counts.datagrams_dropped_by_host()));
}

Duration date_of_clock_zero() {
  return std::chrono::floor<Duration>(std::chrono::system_clock::now().time_since_epoch()) -
         clock_now().time_since_epoch();
}

Label clients_on(int path) { return {.path = static_cast<std::uint8_t>(path)}; }

/// The pairs of --listen and --to and of --path, and then those of --flow, each with its lane.
std::vector<PortPair> all_pairs(const ChannelOptions& options, const ChannelPaths& paths) {
  std::vector<PortPair> pairs = options.pairs;
  std::size_t videos = 0;
  for (int path = 0; path < paths.size(); ++path) {
    Label lane = clients_on(path);
    for (const FlowPlan& flow : paths[path].flows()) {
      ++lane.lane;
      if (flow.kind == FlowKind::kVideo && videos++ < options.flows.size())
        pairs.emplace_back(options.flows[videos - 1]).lane = lane;
    }
  }
  if (videos < options.flows.size())
    throw InputError("each --flow needs a bottleneck, and a flow of kind video in channel.cross");
  if (videos > options.flows.size()) {
    log::warning(
        "a video flow of channel.cross carries nothing here: `rainfade run` and `sim` start those, "
        "or send one of your own through --flow");
  }
  return pairs;
}

class LiveChannel {
 public:
  LiveChannel(const Settings& settings, const Recordings& recordings, const ChannelOptions& options)
      : core_(settings, recordings),
        ports_(
            loop_, all_pairs(options, core_),
            [this](ByteView bytes, Time at, Label label) { core_.receive(bytes, at, label); },
            [this](ByteView bytes, Time at, Label label) {
              core_.receive_reply(bytes, at, label);
            }),
        keeper_(options.folder, FolderWriter::kChannel, kChannelRecord) {
    if (options.control) {
      server_.emplace(
          loop_, *options.control,
          RpcServer::Handlers{[this] { return current_stats(); },
                              [this](auto assignments) { return change(assignments); },
                              [this](const auto& feedback) { take_feedback(feedback); }},
          options.access);
    }
    if (options.upstream) {
      upstream_.emplace(
          loop_, *options.upstream, options.access,
          [this](const v1::SenderStatus& status) { core_.relay(status, clock_now()); });
    }
    open_files(options);
    keeper_.set_settings(core_.settings().history(), kChannelSections);
    keeper_.record().set_seed(settings.seed());
    if (server_ || intervals_path_)
      core_.meter([this](const v1::LinkInterval& interval) { take_interval(interval); });
    std::vector<std::string> routes;
    for (const PortPair& pair : options.pairs)
      routes.push_back(fmt::format("{} to {}", ports_.port(routes.size()), pair.to.to_string()));
    log::info(fmt::format("relaying UDP port {}{}", join(routes, ", port "),
                          server_ ? fmt::format("; control on TCP port {}", server_->port()) : ""));
    supervisor::ready(server_ ? server_->port() : 0);
  }

  void run() {
    for (Time round_ends; !stop_requested();) {
      const Time now = clock_now();
      round_ends =
          std::clamp(round_ends, now - kShortRoundsAllowed * kShortestRound, now) + kShortestRound;
      forward();
      if (now >= next_review_) review();
      if (!ports_.receive()) {
        loop_.wait(clock_now());
        continue;
      }
      std::this_thread::sleep_until(round_ends);
      loop_.wait(earliest(core_.next_wakeup(), next_review_));
    }
    loop_.wait(clock_now());  // counts what is still in the socket
    forward();
    review();
    if (core_.settings().has_started()) keeper_.finish(stats());
    log::info(describe(stats().channel()));
    const double overdue_ms = to_milliseconds(
        Duration{std::max(core_.counts().overdue_us_max(), core_.reply_counts().overdue_us_max())});
    if (overdue_ms >= kStallMs) supervisor::warning(stall_text("channel", overdue_ms));
  }

 private:
  void open_files(const ChannelOptions& options) {
    for (const auto& path : {options.pcap, options.losses}) {
      if (path) check_output_file(*path, options.folder.overwrite);
    }
    if (options.folder.path)
      intervals_path_ =
          claim_output(*options.folder.path, kLinkIntervals, options.folder.overwrite);
    if (options.pcap) ports_.capture_to(Capture(*options.pcap, date_of_clock_zero()));
    if (!options.losses) return;
    losses_.emplace(*options.losses);
    core_.tell_fates([this](std::int64_t number, bool lost) { losses_->add(number, lost); });
  }

  void take_interval(const v1::LinkInterval& interval) {
    recent_.add(interval);
    if (intervals_path_) unwritten_intervals_ += json_line(interval);
  }

  void take_feedback(const v1::Feedback& feedback) {
    core_.relay(feedback, clock_now());
    auto& known = *keeper_.record().mutable_receivers();
    if (known.size() < kMostReceiversRecorded &&
        std::count(known.begin(), known.end(), feedback.receiver()) == 0) {
      known.Add(feedback.receiver());
    }
  }

  std::vector<std::string> change(std::span<const std::string> assignments) {
    std::vector<std::string> warnings = core_.change(assignments, clock_now());
    keeper_.set_settings(core_.settings().history(), kChannelSections);
    return warnings;
  }

  void forward() {
    Channel::Output output = core_.poll(clock_now());
    ports_.send(output.datagrams, output.replies);
    for (const v1::Feedback& feedback : output.feedback) {
      if (upstream_) upstream_->send(feedback);
    }
    for (const v1::SenderStatus& status : output.statuses) {
      if (server_) server_->send(status);
    }
    core_.recycle(std::move(output));
  }

  /// What need not be done for each datagram.
  void review() {
    const Time now = clock_now();
    next_review_ = now + kReviewPeriod;
    if (!core_.settings().has_started()) return;
    const v1::Stats counts = stats();
    Flow clients = 0;  // a sender is a client of each path
    for (int path = 0; path < core_.size(); ++path)
      clients = std::max(clients, ports_.clients(clients_on(path)));
    keeper_.record().set_clients(static_cast<std::int32_t>(clients));
    for (const v1::ChannelCounts* way : {&counts.channel(), &counts.reverse()}) {
      if (way->datagrams_dropped_by_host() > 0) supervisor::warn_of_host_drops();
      if (way->datagrams_overdue() > 0) {
        supervisor::warning(
            "this host is sending datagrams on late, which adds to the link's delay; lower its "
            "load");
      }
    }
    if (std::exchange(datagrams_reviewed_, counts.channel().datagrams_sent()) !=
        counts.channel().datagrams_sent()) {
      log::progress(describe(counts.channel()));
    }
    if (losses_) losses_->flush();
    // Like the record, it replaces an earlier one only once there is something to tell.
    if (intervals_path_ && !intervals_file_) intervals_file_.emplace(*intervals_path_);
    if (intervals_file_) intervals_file_->write(std::exchange(unwritten_intervals_, {}));
    if (keeper_.is_due(now)) keeper_.update(counts, now);
  }

  v1::Stats stats() const {
    const auto with_drops = [](v1::ChannelCounts counts, std::int64_t drops) {
      counts.set_datagrams_dropped_by_host(counts.datagrams_dropped_by_host() + drops);
      return counts;
    };
    v1::Stats stats;
    stats.set_program("channel");
    for (int index = 0; index < core_.size(); ++index) {
      const Channel& path = core_[index];
      Label lane = clients_on(index);
      const Relay::Drops drops = ports_.dropped_by_host(lane);
      const v1::ChannelCounts forward = with_drops(path.counts(), drops.datagrams);
      add_counts(forward, *stats.mutable_channel());
      add_counts(with_drops(path.reply_counts(), drops.replies), *stats.mutable_reverse());
      if (core_.size() > 1) *stats.add_by_path() = forward;
      while (lane.lane++ < path.flows().size())
        *stats.add_cross() =
            with_drops(path.counts(lane.lane), ports_.dropped_by_host(lane).datagrams);
    }
    return stats;
  }

  v1::Stats current_stats() const {
    v1::Stats now = with_settings(stats(), core_.settings().current(), kChannelSections);
    if (core_.settings().has_started())
      now.set_link_clock_us(core_.settings().elapsed(clock_now()).count());
    recent_.copy_to(now.mutable_recent()->mutable_link());
    return now;
  }

  EventLoop loop_;
  ChannelPaths core_;
  PortPairs ports_;
  RecordKeeper keeper_;
  std::optional<RpcServer> server_;
  std::optional<BackChannelClient> upstream_;
  std::optional<LossLog> losses_;
  std::optional<std::filesystem::path> intervals_path_;
  std::optional<OutputFile> intervals_file_;
  std::string unwritten_intervals_;
  RecentRecords<v1::LinkInterval> recent_{kRecentIntervals * core_.size()};
  Time next_review_;
  std::int64_t datagrams_reviewed_ = 0;
};

}  // namespace

void run_channel(const Settings& settings, const Recordings& recordings,
                 const ChannelOptions& options) {
  LiveChannel(settings, recordings, options).run();
}

}  // namespace rainfade
