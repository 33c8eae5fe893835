#include "sender/live.hpp"

#include <fmt/core.h>

#include <random>
#include <utility>

#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/net/back_channel.hpp"
#include "common/program/program.hpp"
#include "common/program/record.hpp"
#include "common/video/writer.hpp"
#include "proto/settings.pb.h"
#include "sender/read_ahead.hpp"
#include "sender/sender.hpp"
#include "sender/source.hpp"

namespace rainfade {
namespace {

/// The sender's files. They are opened at the first picture, so that a start that comes to nothing
/// replaces nothing.
class SenderFiles {
 public:
  SenderFiles(const SenderOptions& options, const std::string& input, const VideoFormat& format)
      : format_(format) {
    if (!options.folder) return;
    record_path_ = claim_output(*options.folder, kSenderRecord, options.overwrite);
    if (!options.save_source) return;
    source_path_ = claim_output(*options.folder, kSourceVideo, options.overwrite);
    refuse_same_file(input, source_path_);
  }

  void write(const v1::SentPicture& sent, const Picture& source) {
    if (!record_path_.empty() && !record_) record_.emplace(record_path_);
    if (!source_path_.empty() && !source_) source_.emplace(source_path_, format_);
    if (record_) record_->write(json_line(sent));
    if (source_) source_->write(source);
  }

  void finish() {
    if (source_) source_->finish();
  }

 private:
  VideoFormat format_;
  std::filesystem::path record_path_;
  std::filesystem::path source_path_;
  std::optional<OutputFile> record_;
  std::optional<VideoWriter> source_;
};

class LiveSender {
 public:
  LiveSender(const v1::Settings& settings, const SenderOptions& options, const ReadOptions& input,
             VideoReader reader)
      : waits_(options.wait_for_receiver),
        core_(settings, reader.format(), std::random_device()()),
        socket_(loop_, options.to),
        files_(options, input.input, reader.format()),
        source_(std::move(reader), [this] { loop_.post([] {}); }) {
    if (options.control) {
      back_channel_.emplace(loop_, *options.control, [this](const v1::Feedback& feedback) {
        core_.receive(feedback, clock_now());
      });
    }
    const std::uint16_t port = back_channel_ ? back_channel_->port() : 0;
    log::info(fmt::format(
        "sending to {}; {}", options.to.to_string(),
        back_channel_ ? fmt::format("feedback on TCP port {}", port) : "no back channel"));
    const v1::FeedbackSettings& feedback = settings.feedback();
    if (!back_channel_ && (feedback.ifr() || feedback.newpred() != "off")) {
      log::warning(
          "the scheme's feedback cannot arrive, so damage will not be repaired; add --control");
    }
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
    files_.finish();
    log::info(fmt::format("sent {} pictures; {} damage reports led to {} repairs", pictures_,
                          reports_, repairs_));
  }

 private:
  void send_pictures() {
    std::optional<SharedPicture> next;
    while (!stop_requested()) {
      if (!next) next = source_.take();
      if (next && !*next) return;
      const bool ready = next && (!waits_ || core_.has_receiver());
      const bool due = ready && clock_now() >= core_.next_capture();
      if (due) send(**std::exchange(next, std::nullopt));
      // Even a sender that is behind, and has no time to wait, takes in its feedback here.
      loop_.wait(due ? clock_now()
                     : earliest(core_.next_wakeup(),
                                ready ? std::optional(core_.next_capture()) : std::nullopt));
      flush();
    }
  }

  void send(const Picture& picture) {
    const v1::SentPicture sent = core_.send(picture, clock_now());
    flush();
    files_.write(sent, picture);

    if (sent.behind()) {
      log::warning(
          "the input or this machine cannot keep up, so the stream runs slow; lower source.size or "
          "source.fps");
    }
    ++pictures_;
    reports_ += sent.damage_reports();
    if (sent.repaired()) ++repairs_;
    log::progress(fmt::format("{} pictures sent, {} damage reports", pictures_, reports_));
  }

  void flush() {
    const Sender::Output output = core_.poll(clock_now());
    socket_.send(output.datagrams);
    for (const v1::SenderStatus& status : output.statuses) {
      if (back_channel_) back_channel_->send(status);
    }
  }

  bool waits_;
  EventLoop loop_;
  Sender core_;
  UdpSender socket_;
  SenderFiles files_;
  std::optional<BackChannelServer> back_channel_;
  ReadAhead source_;
  std::int64_t pictures_ = 0;
  std::int64_t reports_ = 0;
  std::int64_t repairs_ = 0;
};

}  // namespace

void run_sender(const v1::Settings& settings, const SenderOptions& options) {
  const ReadOptions input = source_options(settings);
  LiveSender(settings, options, input, VideoReader(input)).run();
}

}  // namespace rainfade
