#include "channel/live.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "channel/channel.hpp"
#include "channel/relay.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/net/rpc_client.hpp"
#include "common/net/rpc_server.hpp"
#include "common/program/pace.hpp"
#include "common/program/program.hpp"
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

class LiveChannel {
 public:
  LiveChannel(const Settings& settings, const ChannelOptions& options)
      : core_(settings, Recordings::load(settings)),
        relay_(
            loop_, options.listen, options.to,
            [this](ByteView bytes, Time at, Flow flow) { take_datagram(bytes, at, flow); },
            [this](ByteView bytes, Time at, Flow flow) { core_.receive_reply(bytes, at, flow); }),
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
          [this](const v1::SenderStatus& status) { core_.receive(status, clock_now()); });
    }
    open_files(options);
    keeper_.set_settings(core_.settings().history(), kChannelSections);
    keeper_.record().set_seed(settings.seed());
    log::info(fmt::format("relaying UDP port {} to {}{}", relay_.port(), options.to.to_string(),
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
      if (!relay_.receive()) {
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
    if (options.pcap) relay_.capture_to(Capture(*options.pcap, date_of_clock_zero()));
    if (options.losses) losses_file_.emplace(*options.losses);
  }

  void take_datagram(ByteView bytes, Time at, Flow flow) {
    const bool lost = core_.receive(bytes, at, flow);
    if (!losses_file_) return;
    unwritten_losses_ += lost ? '1' : '0';
    if (core_.counts().datagrams_sent() % 100 == 0) unwritten_losses_ += '\n';
  }

  void take_feedback(const v1::Feedback& feedback) {
    core_.receive(feedback, clock_now());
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
    relay_.send(output.datagrams, output.replies);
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
    keeper_.record().set_clients(static_cast<std::int32_t>(relay_.clients()));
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
    if (losses_file_) losses_file_->write(std::exchange(unwritten_losses_, {}));
    if (keeper_.is_due(now)) keeper_.update(counts, now);
  }

  v1::Stats stats() const {
    const auto with_drops = [](v1::ChannelCounts counts, std::int64_t drops) {
      counts.set_datagrams_dropped_by_host(counts.datagrams_dropped_by_host() + drops);
      return counts;
    };
    const Relay::Drops drops = relay_.dropped_by_host();
    v1::Stats stats;
    stats.set_program("channel");
    *stats.mutable_channel() = with_drops(core_.counts(), drops.datagrams);
    *stats.mutable_reverse() = with_drops(core_.reply_counts(), drops.replies);
    return stats;
  }

  v1::Stats current_stats() const {
    return with_settings(stats(), core_.settings().current(), kChannelSections);
  }

  EventLoop loop_;
  Channel core_;
  Relay relay_;
  RecordKeeper keeper_;
  std::optional<RpcServer> server_;
  std::optional<BackChannelClient> upstream_;
  std::optional<OutputFile> losses_file_;
  std::string unwritten_losses_;
  Time next_review_;
  std::int64_t datagrams_reviewed_ = 0;
};

}  // namespace

void run_channel(const Settings& settings, const ChannelOptions& options) {
  LiveChannel(settings, options).run();
}

}  // namespace rainfade
