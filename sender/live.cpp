#include "sender/live.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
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
#include "sender/diallers.hpp"
#include "sender/files.hpp"
#include "sender/other_players.hpp"
#include "sender/read_ahead.hpp"
#include "sender/recent_pictures.hpp"
#include "sender/sender.hpp"
#include "sender/source.hpp"
#include "sender/start_gate.hpp"

namespace rainfade {
namespace {

struct Destination {
  Destination(EventLoop& loop, const Address& address, const std::optional<Address>& from,
              const UdpSocket::Handler& on_reply)
      : peer(address),
        socket(from ? UdpSocket(loop, *from, on_reply) : UdpSocket(loop, peer, on_reply)) {}

  Peer peer;
  UdpSocket socket;
};

void warn_of_missing_feedback(const Settings& settings) {
  if (adapts_code_rate(settings.fec()))
    log::warning("no link report can arrive, so fec.rate=auto stays at 1/2; add --control");
  if (settings.feedback().fallback_ms() > 0 && traits_of(settings).has_rate &&
      !traits_of(settings).is_copied) {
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
             Source reader)
      : options_(options),
        awaited_(options.wait_for_receivers ? options.receivers() : 0),
        has_other_player_(has_other_player(settings, options)),
        is_input_live_(input.is_live),
        is_input_camera_(input.is_live && input.is_camera()),
        format_(reader.format()),
        core_(settings, format_, std::random_device()(), options.key,
              reader.copied() != nullptr ? reader.copied()->coding() : wire::CopiedCoding()),
        files_(options, input, reader.format()),
        diallers_(loop_, options.dial, options.access,
                  [this](const auto& feedback) { receive(feedback); }),
        source_(std::move(reader),
                is_input_camera_ && !input.is_copied ? ReadAhead::WhenFull::kDropOldest
                                                     : ReadAhead::WhenFull::kWait,
                [this] { loop_.post([] {}); }) {
    std::vector<std::string> names;
    UdpSocket::Handler on_reply;
    if (settings.feedback().rtcp())
      on_reply = [this](const Arrival& arrival) { core_.receive_rtcp(arrival.bytes, clock_now()); };
    for (const Address& address : options.to) {
      destinations_.emplace_back(loop_, address, names.empty() ? options.from : std::nullopt,
                                 on_reply);
      names.push_back(address.to_string());
    }
    for (const Route& path : options.paths) {
      paths_.emplace_back(loop_, path);
      names.push_back(path.to_string());
    }
    if (has_other_player_ || encrypts(options)) core_.keep_to_standard_rtp();
    if (has_other_player_ && options.to.size() == 1 &&
        !is_multicast(destinations_.front().peer.endpoint())) {
      core_.keep_from_packet_fec();
      if (parse_number<double>(settings.repair().parity()).value_or(0) > 0)
        log::warning(
            "other players cannot use packet FEC, so repair.parity acts only while a receiver of "
            "ours is on the back channel");
    }
    // A marker's bytes can hold a start code, so it is kept only where the first release sent it.
    if (wire::standard_of(core_.description().coding) == wire::Standard::kH264 &&
        !settings.feedback().rtcp() && !encrypts(options))
      end_markers_ = EndMarkers::kKeep;
    core_.expect_receivers(options.receivers());
    files_.set_history(core_.settings().history());
    if (options.control) {
      const RpcServer::Handlers handlers{
          [this] { return current_stats(); },
          [this](auto assignments) { return change(assignments); },
          [this](const auto& feedback) { receive(feedback); },
          [this](auto frame) { return recent_.find(frame, core_.counts().stream(), clock_now()); }};
      server_.emplace(loop_, *options.control, handlers, options.access);
    }
    std::vector<std::string> ways;
    if (server_) ways.push_back(fmt::format("control on TCP port {}", server_->port()));
    for (const Route& route : options.dial) ways.push_back("dialling " + route.to_string());
    if (has_other_player_ && on_reply)
      ways.push_back(fmt::format("RTCP on UDP port {}", destinations_.front().socket.local().port));
    log::info(fmt::format("sending to {}; {}", join(names, ", "),
                          ways.empty() ? "no back channel" : join(ways, "; ")));
    if (ways.empty()) warn_of_missing_feedback(core_.settings().current());
    supervisor::ready(server_ ? server_->port() : 0);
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
    if (dropped_ > 0) supervisor::warning(dropped_pictures_text(dropped_, counts.frames()));
    if (counts.behind_us() > 0 && !is_input_camera_)
      supervisor::warning(slow_sender_text(counts.frames(), format_.rate.value(),
                                           to_milliseconds(Duration{counts.behind_us()})));
  }

 private:
  void send_pictures() {
    std::optional<SourcePicture> next;
    while (!stop_requested()) {
      if (is_audience_ready()) awaited_ = 0;
      if (!next) next = take();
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

  /// A camera's pictures would be old by the time that the receivers had dialled in.
  std::optional<SourcePicture> take() {
    while (std::optional<SourcePicture> next = source_.take()) {
      if (*next && is_input_live_ && awaited_ > 0) {
        gate_.note_left_out();
      } else if (gate_.admit(*next)) {
        return next;
      }
    }
    return std::nullopt;
  }

  void receive(const v1::Feedback& feedback) {
    if (!core_.receive(feedback, clock_now()) || !feedback.has_probe()) return;
    ++probes_;
    if (!feedback.probe().reads_stripes()) warn_of_old_receiver(core_.settings().current());
    if (!feedback.probe().reads_path_labels() && paths_in_use(core_.settings().current()) > 1)
      log::warning(
          "the receiver is too old to take several paths; upgrade it, or set link.paths=first");
  }

  /// The answer to its first probe tells a receiver to make room for RGB, and its later probes show
  /// that it has.
  bool is_audience_ready() const {
    constexpr int kProbes = 3;
    return core_.receivers() >= awaited_ &&
           (format_.sampling != Sampling::kRgb || probes_ >= kProbes * awaited_);
  }

  void send(const SourcePicture& picture) {
    const v1::SentPicture sent = core_.send(picture, clock_now());
    // The record comes first, so that after a kill it still has every picture that was played.
    files_.write(sent, picture, stats(), clock_now());
    if (diallers_.take_suspicion(clock_now())) core_.announce(clock_now());
    flush();
    if (server_) recent_records_.add(sent);
    if (picture.samples) recent_.add(sent.frame(), picture.samples, core_.refreshed(), clock_now());
    dropped_ += picture.coded && sent.skipped() ? 1 : 0;
    tell_of(sent);
  }

  void tell_of(const v1::SentPicture& sent) {
    if ((server_ || !diallers_.empty()) &&
        std::exchange(lacked_feedback_, sent.without_feedback()) != sent.without_feedback()) {
      log::info(sent.without_feedback()
                    ? "no feedback is arriving; falling back on periodic keyframes"
                    : "feedback is arriving; the periodic keyframes stop");
    }
    // A camera's pictures come unevenly, and its input tells of a stall itself.
    if (is_input_camera_ ? source_.dropped() > 0 : sent.behind()) {
      log::warning(is_input_camera_ ? "this machine cannot keep up with the input, so pictures are "
                                      "left out; lower source.size or source.fps"
                                    : "the input or this machine cannot keep up, so the stream "
                                      "runs slow; lower source.size or "
                                      "source.fps");
    }
    if (dropped_ > 0)
      log::warning(
          "the stream is over link.budget_kbps or the link's capacity, so whole pictures are being "
          "dropped");
    if (core_.exceeds_level())
      log::warning(
          "the video takes more bits than codec.level allows; set codec.bitrate_kbps, or raise the "
          "level");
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
    paths_.empty() ? send_to_destinations(output) : send_on_paths(output);
    for (const v1::SenderStatus& status : output.statuses) {
      if (server_) server_->send(status);
      diallers_.send(status);
    }
    core_.recycle(std::move(output));
  }

  void send_on_paths(const Sender::Output& output) {
    std::array<std::vector<ByteView>, kMostPaths> by_path;
    for (std::size_t index = 0; index < output.datagrams.size(); ++index)
      by_path.at(output.path_of(index)).emplace_back(output.datagrams[index]);
    for (std::size_t path = 0; path < paths_.size(); ++path)
      paths_[path].send(by_path.at(path), output.tos);
  }

  void send_to_destinations(const Sender::Output& output) {
    const std::vector<ByteView> datagrams(output.datagrams.begin(), output.datagrams.end());
    // With one place to send to, the core has left out the FEC unless a receiver of ours is there.
    std::vector<ByteView> standard;
    const bool is_sifted = has_other_player_ &&
                           !is_multicast(destinations_.front().peer.endpoint()) &&
                           (destinations_.size() > 1 || probes_ == 0);
    const auto is_standard = [&](ByteView datagram) {
      return is_for_other_player(datagram, end_markers_);
    };
    if (is_sifted) std::ranges::copy_if(datagrams, std::back_inserter(standard), is_standard);
    for (Destination& to : destinations_) {
      to.socket.send(is_sifted && &to == &destinations_.front() ? standard : datagrams,
                     to.peer.endpoint(), to.socket.local(), output.tos);
    }
  }

  std::vector<std::string> change(std::span<const std::string> assignments) {
    LiveSettings trial = core_.settings();
    trial.change(assignments, clock_now());
    check_is_standard_rtp(trial.current(), options_);
    std::vector<std::string> warnings = core_.change(assignments, clock_now());
    files_.set_history(core_.settings().history());
    return warnings;
  }

  v1::Stats stats() const {
    std::int64_t unsent = 0;
    for (const Destination& to : destinations_) unsent += to.socket.unsent();
    for (const PathSocket& path : paths_) unsent += path.unsent();
    v1::Stats stats;
    stats.set_program("sender");
    *stats.mutable_sender() = core_.counts();
    stats.mutable_sender()->set_datagrams_dropped_by_host(unsent);
    return stats;
  }

  const SenderOptions& options_;
  int awaited_;  // receivers, before the first picture
  bool has_other_player_;
  EndMarkers end_markers_ = EndMarkers::kDrop;  // for that player
  bool is_input_live_;
  bool is_input_camera_;
  std::int64_t dropped_ = 0;  // pictures, under pass-through
  std::int64_t probes_ = 0;
  bool lacked_feedback_ = false;
  EventLoop loop_;
  VideoFormat format_;
  Sender core_;
  std::list<Destination> destinations_;
  std::deque<PathSocket> paths_;
  SenderFiles files_;
  RecentPictures recent_{format_.colour};
  RecentRecords<v1::SentPicture> recent_records_{kRecentPictures};
  std::optional<RpcServer> server_;
  Diallers diallers_;
  StartGate gate_;
  ReadAhead source_;
};

}  // namespace

void run_sender(const Settings& settings, const SenderOptions& options) {
  const ReadOptions input = source_options(settings);
  const std::optional<std::string>& sdp = options.session_description;
  for (const Settings& state : timeline(settings)) check_is_standard_rtp(state, options);
  note_video_input(input.input);
  if (sdp) check_output_file(*sdp, options.folder.overwrite);
  Source reader(input);
  if (sdp) write_session_description(settings, options, reader);
  LiveSender(settings, options, input, std::move(reader)).run();
}

}  // namespace rainfade
