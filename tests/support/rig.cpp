#include "tests/support/rig.hpp"

#include <map>
#include <stdexcept>
#include <utility>

#include "common/settings/load.hpp"
#include "common/wire/rtp.hpp"
#include "lab/score/scorer.hpp"
#include "receiver/receiver.hpp"
#include "sender/sender.hpp"

namespace rainfade::test {
namespace {

constexpr std::chrono::seconds kGiveUpAfter{600};

/// One play of a Rig. Its own time counts from the first capture.
class Session {
 public:
  Session(const Rig& rig, const Clip& clip)
      : rig_(rig),
        clip_(clip),
        now_(std::min(rig.receiver_start, Duration{0})),
        sender_(rig.settings, clip.format, 7),
        receiver_(rig.settings, rig.receiver_epoch + rig.receiver_start) {
    result_.clock_offset = rig.receiver_epoch - rig.sender_epoch;
    events_.emplace(Duration{0}, [this] { capture(); });
  }

  Rig::Result run() && {
    while (!receiver_.finished()) {
      while (!events_.empty() && events_.begin()->first <= now_) {
        events_.extract(events_.begin()).mapped()();
      }
      poll_sender();
      if (listening()) poll_receiver();
      Duration next = receiver_.next_wakeup() - rig_.receiver_epoch;
      if (!events_.empty()) next = std::min(next, events_.begin()->first);
      if (const auto due = sender_.next_wakeup()) next = std::min(next, *due - rig_.sender_epoch);
      now_ = std::max(now_, next);
      if (now_ > kGiveUpAfter) throw std::runtime_error("the receiver never finished");
    }
    return std::move(result_);
  }

 private:
  bool listening() const { return now_ >= rig_.receiver_start; }

  void capture() {
    const Time now = rig_.sender_epoch + now_;
    result_.sent.push_back(sender_.send(*clip_.pictures[result_.sent.size()], now));
    const std::int64_t next = std::ssize(result_.sent);
    if (next == std::ssize(clip_.pictures)) return sender_.finish(now);
    const Duration stall = rig_.stall ? rig_.stall(next) : Duration{0};
    events_.emplace(sender_.next_capture() - rig_.sender_epoch + stall, [this] { capture(); });
  }

  template <typename Message>
  void deliver(Duration delay, const Message& message) {
    events_.emplace(now_ + delay, [this, message] {
      if (listening()) receiver_.receive(message, rig_.receiver_epoch + now_);
    });
  }

  void poll_sender() {
    const Sender::Output output = sender_.poll(rig_.sender_epoch + now_);
    for (const v1::SenderStatus& status : output.statuses) {
      if (rig_.back_channel) deliver(rig_.delay, status);
    }
    for (const Bytes& bytes : output.datagrams) {
      std::vector<Delivery> copies = {{bytes, rig_.delay}};
      if (const auto datagram = rig_.link ? wire::read_own_datagram(bytes) : std::nullopt)
        copies = rig_.link(datagram->header, copies[0]);
      for (const Delivery& copy : copies) deliver(copy.delay, copy.bytes);
    }
  }

  void poll_receiver() {
    Receiver::Output output = receiver_.poll(rig_.receiver_epoch + now_);
    std::ranges::move(output.confirmed, std::back_inserter(result_.played));
    for (const v1::Feedback& feedback : output.feedback) {
      std::vector<Duration> delays(rig_.back_channel ? 1 : 0, rig_.delay);
      if (!feedback.has_probe()) {
        result_.reports.push_back(feedback);
        if (rig_.report_delays) delays = rig_.report_delays(now_);
      }
      for (const Duration delay : delays) {
        events_.emplace(now_ + delay,
                        [this, feedback] { sender_.receive(feedback, rig_.sender_epoch + now_); });
      }
    }
  }

  const Rig& rig_;
  const Clip& clip_;
  Duration now_;
  Sender sender_;
  Receiver receiver_;
  std::multimap<Duration, std::function<void()>> events_;
  Rig::Result result_;
};

}  // namespace

Settings make_settings(const std::string& scheme, std::vector<std::string> assignments) {
  SettingsRequest request;
  request.scheme = scheme;
  request.assignments = std::move(assignments);
  return load_settings(request).settings;
}

SimulatedRun simulate_rows(const Clip& clip, const Settings& settings) {
  SimulatedRun run;
  Scorer scorer(clip.format, settings);
  std::size_t next = 0;
  Simulation simulation{
      settings, Recordings::load(settings), clip.format,
      [&] { return next < clip.pictures.size() ? clip.pictures[next++] : nullptr; },
      [&](const PictureOutcome& outcome) { run.rows.push_back(scorer.add(outcome)); }};
  simulation.on_interval = [&](const v1::LinkInterval& interval) {
    if (const auto row = scorer.add(interval)) run.network.push_back(*row);
  };
  scorer.measure_ceiling(settings, simulation.recordings, clip.format);
  run.summary = scorer.summary(simulation.run());
  run.flows = scorer.flow_rows();
  run.paths = scorer.paths().totals();
  run.path_timeline = scorer.paths().timeline();
  return run;
}

v1::Summary simulate_clip(const Clip& clip, const Settings& settings) {
  return simulate_rows(clip, settings).summary;
}

bool Rig::Result::is_exact(std::int64_t picture) const {
  const ShownPicture& shown = played.at(picture - played.front().record.frame());
  return shown.record.frame() == picture &&
         shown.picture->fingerprint() == sent.at(picture).fingerprint();
}

std::vector<std::int64_t> Rig::Result::damaged_pictures() const {
  std::vector<std::int64_t> damaged;
  for (const ShownPicture& shown : played) {
    if (!is_exact(shown.record.frame())) damaged.push_back(shown.record.frame());
  }
  return damaged;
}

Duration Rig::Result::latency(std::int64_t picture) const {
  return Duration{played.at(picture).record.played_us() - sent.at(picture).capture_us()} -
         clock_offset;
}

void Rig::lose(const std::function<bool(const wire::Header&)>& is_lost) {
  link = [is_lost](const wire::Header& header, const Delivery& delivery) {
    return std::vector<Delivery>(is_lost(header) ? 0 : 1, delivery);
  };
}

Rig::Result Rig::play(const Clip& clip) const { return Session(*this, clip).run(); }

}  // namespace rainfade::test
