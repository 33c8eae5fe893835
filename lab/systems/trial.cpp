#include "lab/systems/trial.hpp"

#include <fmt/core.h>

#include <array>

#include "common/base/error.hpp"
#include "common/base/stop.hpp"
#include "common/base/text.hpp"
#include "common/net/rpc_client.hpp"
#include "common/settings/toml.hpp"
#include "lab/live/child.hpp"
#include "lab/live/program_records.hpp"
#include "lab/score/link_measures.hpp"
#include "lab/scratch_folder.hpp"
#include "lab/systems/camera.hpp"
#include "lab/systems/port_block.hpp"
#include "lab/systems/processes.hpp"
#include "lab/systems/trial_link.hpp"
#include "lab/systems/trial_values.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// The sender starts once the receiver has bound its port, or else after this.
constexpr Duration kTimeToBind = 3s;

constexpr Duration kTimeToFirstDatagram = 20s;
constexpr Duration kLongestRefusal = 10s;

/// For a sender to end its stream in good order, once its input has ended.
constexpr Duration kTimeToFinish = 300ms;

constexpr Duration kCheckPeriod = 20ms;

/// The system did something that ends its trial.
struct SystemFailure {
  enum Blame : std::uint8_t { kSender, kReceiver, kEither };

  std::string reason;
  Blame blame;
};

struct Stopped {};

long whole_seconds(Duration time) { return std::chrono::round<std::chrono::seconds>(time).count(); }

class Trial {
 public:
  explicit Trial(const TrialPlan& plan)
      : plan_(plan), link_(after_lead_in(plan.settings, plan.recordings, plan.lead_in)) {
    values_.first_port = ports_.first();
    values_.kbps = plan.settings.link().budget_kbps();
    values_.capacity_kbps = steady_capacity_kbps(plan.settings, plan.recordings, plan.length());
    values_.latency_ms = plan.settings.receiver().latency_ms();
    values_.delay_ms = first_delay_ms(plan.settings, plan.recordings);
    values_.format = plan.clip->format;
    values_.format.size = marked_size(plan.clip->format.size);
    values_.folder = folder_.path();
  }

  /// Throws Stopped.
  TrialRecord run() && {
    write_system_scripts(folder_.path());
    write_settings_of_scheme();
    start_channel();
    try {
      start_system();
      follow_lead_in();
      wait_until(*clip_start_ + plan_.length());
      record_.link_at_end = control_->stats();
      follow_lead_out();
    } catch (const SystemFailure& failure) {
      record_.failure = describe(failure);
    }
    judge_host();
    stop_all();
    return std::move(record_);
  }

 private:
  /// The camera has already done what `source` asks for.
  void write_settings_of_scheme() const {
    Settings settings = link_;
    settings.clear_input();
    settings.clear_source();
    settings.mutable_source()->set_live(true);
    OutputFile(values_.settings_file()).write(to_toml(settings));
  }

  void start_channel() {
    std::vector<std::string> arguments = {"--control=:0", "--output=" + channel_folder().string()};
    for (const int pair : {0, 1}) {
      arguments.push_back(fmt::format("--listen=:{}", values_.to() + pair));
      arguments.push_back(fmt::format("--to=:{}", values_.listen() + pair));
    }
    if (plan_.system.uses("upstream"))
      arguments.push_back(fmt::format("--upstream=:{}", values_.upstream()));
    std::ranges::move(arguments_of(link_), std::back_inserter(arguments));
    channel_.emplace("rainfade-channel", arguments);
    while (!channel_->port()) check_bench(clock_now() + kCheckPeriod);
    values_.control = *channel_->port();
    control_.emplace(Address::parse(fmt::format(":{}", values_.control), ""),
                     AccessOptions().load());
  }

  std::filesystem::path channel_folder() const { return folder_.path() / "channel"; }

  void start_system() {
    const System& system = plan_.system;
    const auto start = [&](std::optional<Processes>& end, const Pipeline& commands,
                           Processes::Ends ends) {
      end.emplace(filled_in(commands, values_.named(), system.settings),
                  system.folder.empty() ? folder_.path() : system.folder, std::move(ends));
    };
    Pipe input;
    Pipe output;
    input.enlarge();
    output.enlarge();
    record_.screen = std::make_unique<Screen>(std::move(output.out_of), plan_.clip->format);
    const bool is_one_command = system.sender.empty();
    start(receiver_, system.receiver,
          {is_one_command ? std::move(input.out_of) : Descriptor(), std::move(output.into)});
    if (!is_one_command) {
      wait_until(clock_now() + kTimeToBind, [&] { return is_udp_port_bound(values_.listen()); });
      start(sender_, system.sender, {std::move(input.out_of), Descriptor()});
    }
    camera_.emplace(*plan_.clip, std::move(input.into), plan_.lead_in, host_);
  }

  void follow_lead_in() {
    std::optional<Time> link_start;
    wait_until(clock_now() + kTimeToFirstDatagram, [&] {
      const v1::Stats stats = control_->stats();
      if (stats.has_link_clock_us()) link_start = clock_now() - Duration{stats.link_clock_us()};
      return link_start.has_value();
    });
    if (!link_start) {
      throw SystemFailure{fmt::format("nothing was sent to the port {{to}} within {} s",
                                      whole_seconds(kTimeToFirstDatagram)),
                          SystemFailure::kEither};
    }
    camera_->start_clip_at(*link_start + plan_.lead_in);
    wait_until(Time::max(), [&] { return camera_->progress().clip_start.has_value(); });
    clip_start_ = camera_->progress().clip_start;
    wait_until(*clip_start_);
    record_.link_at_start = control_->stats();
  }

  /// The camera runs on, since many a pipeline lets a picture out only when the next comes in.
  void follow_lead_out() {
    const Time last_due = *clip_start_ + plan_.length() + plan_.deadline();
    wait_until(last_due);
    wait_until(last_due + kLongestLeadOut, [&] {
      const std::optional<SeenPicture> seen = record_.screen->latest();
      return seen && camera_->is_past_clip(*seen);
    });
    const std::optional<SeenPicture> seen = record_.screen->latest();
    if (!seen) throw SystemFailure{"the receiver wrote no picture", SystemFailure::kEither};
    const Duration silence = clock_now() - seen->at;
    if (silence < kLongestLeadOut || is_link_failing()) return;
    throw SystemFailure{
        fmt::format("it hung: no picture came out in its last {} s, though the link "
                    "was working",
                    whole_seconds(silence)),
        SystemFailure::kEither};
  }

  /// Whether the link has lost enough, since the clip ended, to explain a frozen screen.
  bool is_link_failing() {
    constexpr double kRuinousLoss = 0.1;
    const v1::ChannelCounts before = record_.link_at_end.channel();
    const v1::ChannelCounts now = control_->stats().channel();
    const auto sent = static_cast<double>(now.wire_bytes() - before.wire_bytes());
    return static_cast<double>(now.bytes_delivered() - before.bytes_delivered()) <
           (1 - kRuinousLoss) * sent;
  }

  /// Returns at `time`, or as soon as it `is_done`.
  void wait_until(Time time, const std::function<bool()>& is_done = {}) {
    for (check_system(); clock_now() < time && !(is_done && is_done()); check_system())
      check_bench(std::min(time, clock_now() + kCheckPeriod));
  }

  /// Sleeps until `time` at the latest.
  void check_bench(Time time) {
    Child::follow(std::array{&*channel_}, time);
    if (stop_requested()) throw Stopped{};
    channel_->throw_if_failed();
  }

  void check_system() {
    if (const auto complaint = record_.screen->complaint())
      throw SystemFailure{"the receiver wrote " + *complaint, SystemFailure::kReceiver};
    if (const auto ending = receiver_->check())
      throw SystemFailure{*ending + (plan_.system.sender.empty() ? "" : " at the receiver"),
                          SystemFailure::kReceiver};
    if (const auto ending = sender_ ? sender_->check() : std::nullopt)
      throw SystemFailure{*ending + " at the sender", SystemFailure::kSender};
    const std::optional<Time> taken = camera_ ? camera_->progress().last_taken : std::nullopt;
    const Duration patience = clip_start_ ? kLongestRefusal : kTimeToFirstDatagram + 1s;
    if (taken && clock_now() - *taken > patience) {
      throw SystemFailure{
          fmt::format("it hung: the sender read no picture for {} s", whole_seconds(patience)),
          SystemFailure::kSender};
    }
  }

  std::string describe(const SystemFailure& failure) const {
    std::string text = failure.reason;
    const auto add = [&](const char* name, const Processes& end) {
      for (const std::string& line : end.last_lines()) text += fmt::format("\n{}: {}", name, line);
    };
    if (plan_.system.sender.empty()) add("output", *receiver_);
    if (sender_ && failure.blame != SystemFailure::kReceiver) add("sender", *sender_);
    if (!plan_.system.sender.empty() && failure.blame != SystemFailure::kSender)
      add("receiver", *receiver_);
    return text;
  }

  void judge_host() {
    if (!clip_start_) return;
    record_.busy_host =
        host_.complaint(*clip_start_, *clip_start_ + plan_.length() + plan_.deadline());
    if (record_.busy_host || record_.failure) return;
    constexpr std::int64_t kDatagramsForOneOverdue = 200;
    const v1::ChannelCounts& before = record_.link_at_start.channel();
    const v1::ChannelCounts& after = record_.link_at_end.channel();
    const std::int64_t overdue = after.datagrams_overdue() - before.datagrams_overdue();
    if (after.datagrams_dropped_by_host() > before.datagrams_dropped_by_host()) {
      record_.busy_host = "it dropped datagrams";
    } else if (kDatagramsForOneOverdue * overdue >
               after.datagrams_sent() - before.datagrams_sent()) {
      record_.busy_host = fmt::format("the channel sent {} datagrams on late", overdue);
    }
  }

  void stop_all() {
    if (camera_) {
      camera_->stop();
      record_.captures = camera_->captures();
      record_.first_of_clip = camera_->first_of_clip();
      if (!record_.failure &&
          std::ssize(record_.captures) < record_.first_of_clip + plan_.clip->pictures)
        record_.failure = record_.busy_host = "the host stalled before the clip had been fed";
    }
    if (!record_.failure) (sender_ ? sender_ : receiver_)->succeeds_within(kTimeToFinish);
    receiver_->stop();
    sender_.reset();
    receiver_.reset();
    record_.screen->stop();
    channel_.reset();

    LineReader<v1::LinkInterval> lines(channel_folder() / kLinkIntervals);
    for (auto interval = lines.next();
         interval && is_within(*interval, plan_.lead_in + plan_.length());
         interval = lines.next()) {
      if (std::chrono::milliseconds(interval->time_ms()) >= plan_.lead_in)
        record_.intervals.push_back(*interval);
    }
  }

  const TrialPlan& plan_;
  Settings link_;
  ScratchFolder folder_;
  PortBlock ports_{TrialValues::kPorts};
  TrialValues values_;
  HostWatch host_;
  TrialRecord record_;
  std::optional<Child> channel_;
  std::optional<ControlClient> control_;
  std::optional<Processes> receiver_;  // or the one command that plays both ends
  std::optional<Processes> sender_;
  std::optional<Camera> camera_;
  std::optional<Time> clip_start_;
};

}  // namespace

std::optional<TrialRecord> run_trial(const TrialPlan& plan) try {
  return Trial(plan).run();
} catch (const Stopped&) {
  return std::nullopt;
}

}  // namespace rainfade
