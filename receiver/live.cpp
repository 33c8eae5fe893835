#include "receiver/live.hpp"

#include <fmt/core.h>

#include <list>
#include <random>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/base/worker.hpp"
#include "common/net/rpc_client.hpp"
#include "common/net/rpc_server.hpp"
#include "common/net/udp.hpp"
#include "common/program/pace.hpp"
#include "common/program/program.hpp"
#include "common/program/recent_records.hpp"
#include "common/program/record.hpp"
#include "common/video/named_files.hpp"
#include "common/video/writer.hpp"
#include "receiver/forwarder.hpp"
#include "receiver/receiver.hpp"
#include "receiver/recorder.hpp"
#include "receiver/rtcp_port.hpp"

namespace rainfade {
namespace {

constexpr int kMostReadsInRound = 128;

std::vector<std::string> refuse_change(std::span<const std::string> /*assignments*/) {
  throw InputError("a receiver's settings cannot change in mid-stream; give them at its start");
}

/// Decoding is the most that a receiver does, so one that only hands the stream on leaves it out.
Wanted wanted_by(const ReceiverOptions& options) {
  if (!options.forward && !options.coded_video) return Wanted::kPictures;
  const bool needs_pictures =
      options.video || options.window.wanted() || (options.folder.path && options.saves_video);
  return needs_pictures ? Wanted::kBoth : Wanted::kCodedStream;
}

class LiveReceiver {
 public:
  LiveReceiver(const Settings& settings, const ReceiverOptions& options)
      : settings_(settings),
        core_(
            settings, clock_now(),
            {.id = std::random_device()(),
             .stays = options.stay,
             .threads = {for_each_in_parallel, [this](auto job) { decoder_.add(std::move(job)); }},
             .session = options.session,
             .key = options.key,
             .clock = clock_now,
             .wanted = wanted_by(options),
             .has_back_channel = !options.feedback.empty() || options.accept}),
        socket_(loop_, options.listen, [this](const Arrival& arrival) { receive(arrival); }),
        keeper_(options.folder, FolderWriter::kReceiver, kReceiverRecord) {
    settings_.clear_channel();
    socket_.report_tos();
    if (options.window.wanted()) window_.emplace(options.window);
    claim_files(options);
    if (options.forward) forwarder_.emplace(loop_, *options.forward, options.forward_description);
    if (settings.feedback().rtcp())
      rtcp_.emplace(loop_, socket_, options.listen, options.rtcp_to,
                    [this](const Arrival& arrival) { receive(arrival); });
    const auto on_status = [this](const v1::SenderStatus& status) {
      core_.receive(status, clock_now());
    };
    for (const Address& address : options.feedback)
      back_channels_.emplace_back(loop_, address, options.access, on_status);
    if (options.accept) {
      accepted_.emplace(
          loop_, *options.accept,
          RpcServer::Handlers{[this] { return current_stats(); }, refuse_change, {}, {}, on_status},
          options.access);
    }
    if (options.control) {
      const auto newest = [this](std::int64_t known) {
        return newest_ && newest_->frame != known ? newest_ : std::nullopt;
      };
      server_.emplace(
          loop_, *options.control,
          RpcServer::Handlers{[this] { return current_stats(); }, refuse_change, {}, newest},
          options.access);
    }
    log::info(fmt::format(
        "listening on UDP port {}{}{}", socket_.local().port,
        accepted_ ? fmt::format("; the sender may dial TCP port {}", accepted_->port()) : "",
        server_ ? fmt::format("; control on TCP port {}", server_->port()) : ""));
    supervisor::ready(server_ ? server_->port() : 0);
  }

  void run() {
    while (!core_.finished() && !stop_requested() && (!window_ || window_->stays_open())) {
      loop_.wait(
          earliest(core_.next_wakeup(), forwarder_ ? forwarder_->next_wakeup() : std::nullopt));
      // What waits in the socket must not be taken for late or lost.
      for (int round = 0; round < kMostReadsInRound && !socket_.receive();) ++round;
      hand_on(core_.poll(clock_now()));
      if (const auto complaint = core_.complaint(clock_now())) log::warning(*complaint);
      if (recorder_ && keeper_.is_due(clock_now())) keeper_.update(stats(), clock_now());
    }
    hand_on(core_.wind_up());
    for (; forwarder_ && forwarder_->next_wakeup(); forwarder_->flush(clock_now()))
      loop_.wait(forwarder_->next_wakeup());
    if (recorder_) {
      recorder_->finish();
      keeper_.finish(stats());
    }
    log::info(tally());
    const v1::ReceiverCounts& counts = core_.counts();
    const double worst_ms = to_milliseconds(Duration{counts.late_us_max()});
    if (worst_ms >= kStallMs) supervisor::warning(stall_text("receiver", worst_ms));
    if (is_often_late(counts.frames_late(), counts.frames()))
      supervisor::warning(late_pictures_text(counts.frames_late(), counts.frames(), worst_ms));
  }

 private:
  VideoFormat format() const { return *core_.format(); }

  /// By the kernel's stamp, so that a stall of ours is not taken for the link's delay.
  void receive(const Arrival& arrival) {
    const Receiver::Heard heard = core_.receive(arrival.bytes, arrival.at, arrival.tos);
    if (rtcp_) rtcp_->note(heard, arrival);
  }

  void hand_on(Receiver::Output output) {
    for (const v1::Feedback& feedback : output.feedback) {
      for (BackChannelClient& back_channel : back_channels_) back_channel.send(feedback);
      if (accepted_) accepted_->send(feedback);
    }
    for (const Bytes& packet : output.rtcp) rtcp_->send(packet);
    if (output.shown) show(*output.shown);
    if (forwarder_) forwarder_->flush(clock_now());
    for (ShownPicture& shown : output.confirmed) record(std::move(shown));
    if (output.shown) check_link();
  }

  void show(const ShownPicture& shown) {
    if (window_) window_->show(*shown.picture, shown.concealed, format());
    for (const wire::CodedPicture& picture : shown.coded) {
      if (forwarder_) forwarder_->add(picture, shown.record.stream(), format(), clock_now());
    }
    if ((forwarder_ || coded_video_) && core_.player() != nullptr && !core_.player()->is_standard())
      log::warning(
          "this stream is not H.264 or H.265, so there is nothing for --forward or --coded");
    if (!server_) return;
    if (shown.picture)
      newest_ = {shown.record.frame(), shown.record.stream(), shown.picture, shown.concealed,
                 format().colour};
    v1::PlayedPicture& kept = recent_.add(shown.record);
    if (kept.has_words()) *kept.mutable_words() = {};
    recent_format_ = format();
  }

  v1::Stats current_stats() {
    v1::Stats now = with_settings(stats(), settings_, kReceiverSections);
    v1::RecentEvents& recent = *now.mutable_recent();
    recent_.copy_to(recent.mutable_played());
    recent.set_width(recent_format_.size.width);
    recent.set_height(recent_format_.size.height);
    recent.set_fps_numerator(recent_format_.rate.numerator);
    recent.set_fps_denominator(recent_format_.rate.denominator);
    return now;
  }

  void claim_files(const ReceiverOptions& options) {
    const auto& [folder, overwrite] = options.folder;
    if (folder) {
      // Which of the two it will be is not known until the stream describes itself.
      if (options.saves_video) {
        for (const std::string_view name : {kReceivedVideo, kReceivedRgbVideo})
          claim_output(*folder, name, overwrite);
        video_folder_ = *folder;
      }
      lines_ = claim_output(*folder, kPlayedPictures, overwrite);
      keeper_.set_settings(settings_, kReceiverSections);
      keeper_.record().set_without_video(!options.saves_video);
      if (settings_.fec().decision() == "soft")
        (*keeper_.record().mutable_settings())["fec.decision"] = "soft";
      if (settings_.fec().has_rescue())
        (*keeper_.record().mutable_settings())["fec.rescue"] = settings_.fec().rescue();
    }
    for (const auto& path : {options.coded_video, options.forward_description}) {
      if (path) check_output_file(*path, overwrite);
    }
    coded_video_ = options.coded_video;
    if (!options.video) return;
    VideoWriter::check_name(*options.video);
    check_video_output(*options.video, overwrite);
    videos_.push_back(*options.video);
  }

  void start_recording() {
    first_format_ = format();
    for (const std::string& video : videos_) {
      if (const auto warning = VideoWriter::colour_warning(video, first_format_))
        log::warning(*warning);
    }
    if (video_folder_) {
      const std::string own = *video_folder_ / received_video(first_format_.sampling);
      if (videos_.empty() || !is_same_place(own, videos_.front()))
        videos_.insert(videos_.begin(), own);
    }
    keeper_.record().set_width(first_format_.size.width);
    keeper_.record().set_height(first_format_.size.height);
    keeper_.record().set_fps_numerator(first_format_.rate.numerator);
    keeper_.record().set_fps_denominator(first_format_.rate.denominator);
    recorder_.emplace(Recorder::Files{videos_, coded_video_, lines_}, first_format_);
  }

  void record(ShownPicture shown) {
    if (!recorder_) start_recording();
    // Only a scorer, which needs the video, has a use for them.
    if (!video_folder_ && shown.record.has_words()) shown.record.mutable_words()->clear_changes();
    if (const auto earlier = std::exchange(stream_, shown.record.stream()); earlier != stream_) {
      if (earlier) log::info("following a new stream");
      if (shown.record.frame() > 0) {
        log::warning(fmt::format("joined late: the output starts at source picture {}",
                                 shown.record.frame()));
      }
      if (!videos_.empty() && format() != first_format_) {
        log::warning(
            "the new stream has another size, rate or colour, and is saved at the first one's");
      }
    }
    recorder_->add(std::move(shown));
    supervisor::progress(tally());
  }

  void check_link() {
    if (dropped_by_host() > 0) supervisor::warn_of_host_drops();
    if (core_.has_heard_stranger()) {
      log::warning("a second stream is arriving, and is ignored for as long as the first goes on");
    }
    if (core_.has_changed_size())
      log::warning("the stream has changed its size, and is scaled to the first");
    if (core_.player() == nullptr) return;
    const PlayoutClock& clock = core_.player()->clock();
    const auto delay = clock.delay_beyond_latency();
    latency_has_held_ |= clock.is_settled() && !delay;
    if (!delay) return;
    const double latency_ms = settings_.receiver().latency_ms();
    if (latency_has_held_) {
      return supervisor::warning(
          fmt::format("the link has become slower than receiver.latency_ms={}, so pictures come "
                      "too late to use",
                      latency_ms));
    }
    throw InputError(fmt::format(
        "receiver.latency_ms={} is too short: the link takes {:.1f} ms one way, so every picture "
        "would arrive after its play-out time; raise the latency or leave it unset",
        latency_ms, to_milliseconds(*delay)));
  }

  std::int64_t dropped_by_host() const {
    return socket_.overflowed() + core_.counts().datagrams_without_room();
  }

  v1::Stats stats() const {
    v1::Stats stats;
    stats.set_program("receiver");
    v1::ReceiverCounts& counts = *stats.mutable_receiver() = core_.counts();
    counts.set_datagrams_dropped_by_host(dropped_by_host());
    counts.set_clock_us(clock_now().time_since_epoch().count());
    return stats;
  }

  std::string tally() const {
    const v1::ReceiverCounts& counts = core_.counts();
    return fmt::format("{} pictures played, {} damaged{}", counts.frames(),
                       counts.frames_distrusted(),
                       is_often_late(counts.frames_late(), counts.frames())
                           ? fmt::format(", {} late", counts.frames_late())
                           : "");
  }

  Settings settings_;
  EventLoop loop_;
  Worker decoder_{[this] { loop_.post([] {}); }};
  Receiver core_;
  UdpSocket socket_;
  RecordKeeper keeper_;
  std::optional<Window> window_;
  std::optional<Forwarder> forwarder_;
  std::optional<RtcpPort> rtcp_;
  std::list<BackChannelClient> back_channels_;
  std::optional<MarkedPicture> newest_;
  RecentRecords<v1::PlayedPicture> recent_{kRecentPictures};
  VideoFormat recent_format_;
  std::optional<RpcServer> server_;
  std::optional<RpcServer> accepted_;  // the back channel, for a sender that dials
  std::optional<std::filesystem::path> video_folder_;
  std::vector<std::string> videos_;
  std::optional<std::string> coded_video_;
  std::optional<std::string> lines_;
  std::optional<Recorder> recorder_;
  VideoFormat first_format_;
  std::optional<std::uint32_t> stream_;  // of the last picture recorded
  bool latency_has_held_ = false;
};

}  // namespace

void run_receiver(const Settings& settings, const ReceiverOptions& options) {
  LiveReceiver(settings, options).run();
}

}  // namespace rainfade
