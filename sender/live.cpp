#include "sender/live.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <list>
#include <random>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/base/text.hpp"
#include "common/net/rpc_server.hpp"
#include "common/net/udp.hpp"
#include "common/program/pace.hpp"
#include "common/program/program.hpp"
#include "common/program/recent_records.hpp"
#include "common/settings/stage_rules.hpp"
#include "common/video/named_files.hpp"
#include "sender/codecs/make_codec_sender.hpp"
#include "sender/files.hpp"
#include "sender/read_ahead.hpp"
#include "sender/recent_pictures.hpp"
#include "sender/sender.hpp"
#include "sender/source.hpp"

namespace rainfade {
namespace {

struct Destination {
  Destination(EventLoop& loop, const Address& address) : peer(address), socket(loop, peer, {}) {}

  Peer peer;
  UdpSocket socket;
};

void warn_of_missing_feedback(const Settings& settings) {
  if (adapts_code_rate(settings.fec()))
    log::warning("no link report can arrive, so fec.rate=auto stays at 1/2; add --control");
  if (settings.feedback().fallback_ms() > 0 && traits_of(settings).has_rate) {
    log::warning(
        "the scheme's feedback cannot arrive, so it falls back on periodic keyframes; add "
        "--control");
  } else if (feedback_ends_damage(settings) || settings.repair().retransmit()) {
    log::warning(
        "the scheme's feedback cannot arrive, so damage will not be repaired; add --control");
  }
  if (sends_on_request(settings))
    log::warning("no request for parity can arrive, so only keyframes are sent; add --control");
}

/// For a stream that a session description offers to other players.
void check_is_standard_rtp(const Settings& settings) {
  if (settings.fec().code() == "none" || settings.fec().code() == "auto") return;
  throw InputError(
      "other players cannot take datagrams under fec.code; leave out --sdp, or set fec.code=none");
}

void warn_of_old_receiver(const Settings& settings) {
  const bool codes_rtp = traits_of(settings).is_standard_rtp && settings.fec().code() == "conv";
  if (!codes_rtp && interleaver_depth(settings.fec()) == 1) return;
  log::warning(
      fmt::format("a receiver of the first release cannot read this stream; upgrade it, or set {}",
                  codes_rtp ? "fec.code=none" : "fec.depth=1"));
}

class LiveSender {
 public:
  LiveSender(const Settings& settings, const SenderOptions& options, const ReadOptions& input,
             VideoReader reader)
      : awaited_(options.wait_for_receivers ? static_cast<int>(options.to.size()) : 0),
        has_session_description_(options.session_description.has_value()),
        is_input_live_(input.is_live),
        format_(reader.format()),
        core_(settings, format_, std::random_device()(), options.key),
        files_(options, input, reader.format()),
        source_(std::move(reader), [this] { loop_.post([] {}); }) {
    std::vector<std::string> names;
    for (const Address& address : options.to) {
      destinations_.emplace_back(loop_, address);
      names.push_back(address.to_string());
    }
    if (has_session_description_) core_.keep_to_standard_rtp();
    core_.expect_receivers(static_cast<int>(options.to.size()));
    files_.set_history(core_.settings().history());
    if (options.control) {
      const RpcServer::Handlers handlers{
          [this] { return current_stats(); },
          [this](auto assignments) { return change(assignments); },
          [this](const auto& feedback) { receive(feedback); },
          [this](auto frame) { return recent_.find(frame, core_.counts().stream(), clock_now()); }};
      server_.emplace(loop_, *options.control, handlers, options.access);
    }
    const std::uint16_t port = server_ ? server_->port() : 0;
    log::info(
        fmt::format("sending to {}; {}", join(names, ", "),
                    server_ ? fmt::format("control on TCP port {}", port) : "no back channel"));
    if (!server_) warn_of_missing_feedback(core_.settings().current());
    supervisor::ready(port);
  }

  void run() {
    std::exception_ptr failure;
    try {
      send_pictures();
    } catch (...) {
      failure = std::current_exception();
    }
    // Whatever ended the stream, the receiver is told.
    core_.finish(clock_now());
    for (flush(); core_.next_wakeup(); flush()) loop_.wait(core_.next_wakeup());
    if (failure) std::rethrow_exception(failure);
    files_.finish(stats());
    const v1::SenderCounts counts = core_.counts();
    log::info(fmt::format("sent {} pictures; {} damage reports led to {} repairs", counts.frames(),
                          counts.damage_reports(), counts.repairs()));
    if (counts.behind_us() > 0)
      supervisor::warning(slow_sender_text(counts.frames(), format_.rate.value(),
                                           to_milliseconds(Duration{counts.behind_us()})));
  }

 private:
  void send_pictures() {
    std::optional<SharedPicture> next;
    while (!stop_requested()) {
      if (is_audience_ready()) awaited_ = 0;
      if (!next) next = source_.take();
      // A camera's pictures would be old by the time that the receivers had dialled in.
      while (is_input_live_ && awaited_ > 0 && next && *next) next = source_.take();
      if (next && !*next) return;
      const bool ready = next && awaited_ == 0;
      const bool due = ready && (is_input_live_ || clock_now() >= core_.next_capture());
      if (due) send(*std::exchange(next, std::nullopt));
      // Even a sender that is behind, and has no time to wait, takes in its feedback here.
      loop_.wait(due ? clock_now()
                     : earliest(core_.next_wakeup(),
                                ready ? std::optional(core_.next_capture()) : std::nullopt));
      flush();
    }
  }

  void receive(const v1::Feedback& feedback) {
    probes_ += feedback.has_probe() ? 1 : 0;
    if (feedback.has_probe() && !feedback.probe().reads_stripes())
      warn_of_old_receiver(core_.settings().current());
    core_.receive(feedback, clock_now());
  }

  /// The answer to its first probe tells a receiver to make room for RGB, and its later probes show
  /// that it has.
  bool is_audience_ready() const {
    constexpr int kProbes = 3;
    return core_.receivers() >= awaited_ &&
           (format_.sampling != Sampling::kRgb || probes_ >= kProbes * awaited_);
  }

  void send(const SharedPicture& picture) {
    const v1::SentPicture sent = core_.send(*picture, clock_now());
    // The record comes first, so that after a kill it still has every picture that was played.
    files_.write(sent, *picture, stats(), clock_now());
    flush();
    if (server_) recent_records_.add(sent);
    recent_.add(sent.frame(), picture, core_.refreshed(), clock_now());

    if (server_ &&
        std::exchange(lacked_feedback_, sent.without_feedback()) != sent.without_feedback()) {
      log::info(sent.without_feedback()
                    ? "no feedback is arriving; falling back on periodic keyframes"
                    : "feedback is arriving; the periodic keyframes stop");
    }
    if (sent.behind()) {
      log::warning(
          "the input or this machine cannot keep up, so the stream runs slow; lower source.size or "
          "source.fps");
    }
    log::progress(fmt::format("{} pictures sent, {} damage reports", sent.frame() + 1,
                              core_.counts().damage_reports()));
  }

  v1::Stats current_stats() {
    v1::Stats now = with_settings(stats(), core_.settings().current(), kSenderSections);
    recent_records_.copy_to(now.mutable_recent()->mutable_sent());
    return now;
  }

  void flush() {
    const Time now = clock_now();
    do {
      hand_on(core_.poll(now));
    } while (core_.next_wakeup().value_or(Time::max()) <= now);
  }

  void hand_on(Sender::Output output) {
    for (const v1::SentPicture& supplement : output.supplements) files_.add(supplement);
    const std::vector<ByteView> datagrams(output.datagrams.begin(), output.datagrams.end());
    for (Destination& to : destinations_)
      to.socket.send(datagrams, to.peer.endpoint(), to.socket.local(), output.tos);
    for (const v1::SenderStatus& status : output.statuses) {
      if (server_) server_->send(status);
    }
    core_.recycle(std::move(output));
  }

  std::vector<std::string> change(std::span<const std::string> assignments) {
    if (has_session_description_) {
      LiveSettings trial = core_.settings();
      trial.change(assignments, clock_now());
      check_is_standard_rtp(trial.current());
    }
    std::vector<std::string> warnings = core_.change(assignments, clock_now());
    files_.set_history(core_.settings().history());
    return warnings;
  }

  v1::Stats stats() const {
    std::int64_t unsent = 0;
    for (const Destination& to : destinations_) unsent += to.socket.unsent();
    v1::Stats stats;
    stats.set_program("sender");
    *stats.mutable_sender() = core_.counts();
    stats.mutable_sender()->set_datagrams_dropped_by_host(unsent);
    return stats;
  }

  int awaited_;  // receivers, before the first picture
  bool has_session_description_;
  bool is_input_live_;
  std::int64_t probes_ = 0;
  bool lacked_feedback_ = false;
  EventLoop loop_;
  VideoFormat format_;
  Sender core_;
  std::list<Destination> destinations_;
  SenderFiles files_;
  RecentPictures recent_{format_.colour};
  RecentRecords<v1::SentPicture> recent_records_{kRecentPictures};
  std::optional<RpcServer> server_;
  ReadAhead source_;
};

}  // namespace

void run_sender(const Settings& settings, const SenderOptions& options) {
  const ReadOptions input = source_options(settings);
  const std::optional<std::string>& sdp = options.session_description;
  if (sdp && !traits_of(settings).is_standard_rtp)
    throw InputError(
        "--sdp describes standard RTP, which only H.264 is; use --scheme h264 or auto");
  if (sdp) std::ranges::for_each(timeline(settings), check_is_standard_rtp);
  note_video_input(input.input);
  if (sdp) check_output_file(*sdp, options.folder.overwrite);
  VideoReader reader(input);
  if (const Address& first = options.to.front(); sdp)
    OutputFile(*sdp).write(session_description(settings, first.host, first.port));
  LiveSender(settings, options, input, std::move(reader)).run();
}

}  // namespace rainfade
