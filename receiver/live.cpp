#include "receiver/live.hpp"

#include <fmt/core.h>

#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/net/back_channel.hpp"
#include "common/program/program.hpp"
#include "common/program/record.hpp"
#include "common/video/writer.hpp"
#include "proto/settings.pb.h"
#include "receiver/receiver.hpp"
#include "receiver/recorder.hpp"

namespace rainfade {
namespace {

class LiveReceiver {
 public:
  LiveReceiver(const v1::ReceiverSettings& settings, const ReceiverOptions& options)
      : latency_ms_(settings.latency_ms()),
        core_(settings, clock_now()),
        socket_(loop_, options.listen,
                [this](ByteView bytes) { core_.receive(bytes, clock_now()); }) {
    if (options.window.wanted()) window_.emplace(options.window);
    claim_files(options);
    if (options.feedback) {
      back_channel_.emplace(loop_, *options.feedback, [this](const v1::SenderStatus& status) {
        core_.receive(status, clock_now());
      });
    }
    log::info(fmt::format("listening on UDP port {}", socket_.port()));
    supervisor::ready(0);
  }

  void run() {
    while (!core_.finished() && !stop_requested() && (!window_ || window_->stays_open())) {
      loop_.wait(core_.next_wakeup());
      Receiver::Output output = core_.poll(clock_now());
      for (const v1::Feedback& feedback : output.feedback) {
        if (back_channel_) back_channel_->send(feedback);
      }
      if (window_ && output.shown) {
        window_->show(*output.shown->picture, output.shown->concealed, core_.format()->aspect);
      }
      for (ShownPicture& shown : output.confirmed) record(std::move(shown));
      check_link();
    }
    if (recorder_) recorder_->finish();
    log::info(tally());
  }

 private:
  void claim_files(const ReceiverOptions& options) {
    if (options.folder) {
      videos_.push_back(claim_output(*options.folder, kReceivedVideo, options.overwrite));
      record_ = claim_output(*options.folder, kReceiverRecord, options.overwrite);
    }
    if (!options.video) return;
    VideoWriter::check_name(*options.video);
    check_output_file(*options.video, options.overwrite);
    if (videos_.empty() || !is_same_place(videos_.front(), *options.video)) {
      videos_.push_back(*options.video);
    }
  }

  void record(ShownPicture shown) {
    if (!recorder_) {
      recorder_.emplace(videos_, record_, *core_.format());
      if (shown.record.frame() > 0) {
        log::warning(fmt::format("joined late: the output starts at source picture {}",
                                 shown.record.frame()));
      }
    }
    ++pictures_;
    if (shown.record.distrusted_mbs() > 0) ++damaged_;
    recorder_->add(std::move(shown));
    supervisor::progress(tally());
  }

  void check_link() const {
    if (const auto delay = core_.clock().delay_beyond_latency()) {
      throw InputError(fmt::format(
          "receiver.latency_ms={} is too short: the link takes {:.1f} ms one way, so every picture "
          "would arrive after its play-out time; raise the latency or leave it unset",
          latency_ms_, to_milliseconds(*delay)));
    }
    if (core_.strangers() > 0) {
      log::warning(
          "a second stream is arriving, and is ignored; restart the receiver to follow it");
    }
  }

  std::string tally() const {
    return fmt::format("{} pictures played, {} damaged", pictures_, damaged_);
  }

  double latency_ms_;
  EventLoop loop_;
  Receiver core_;
  UdpListener socket_;
  std::optional<Window> window_;
  std::optional<BackChannelClient> back_channel_;
  std::vector<std::string> videos_;
  std::optional<std::string> record_;
  std::optional<Recorder> recorder_;
  std::int64_t pictures_ = 0;
  std::int64_t damaged_ = 0;
};

}  // namespace

void run_receiver(const v1::ReceiverSettings& settings, const ReceiverOptions& options) {
  LiveReceiver(settings, options).run();
}

}  // namespace rainfade
