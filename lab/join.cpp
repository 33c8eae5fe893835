#include "lab/join.hpp"

#include <fmt/core.h>

#include <fstream>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/video/writer.hpp"
#include "lab/results.hpp"
#include "sender/source.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

ReadOptions source_of(const StoredRecord& sender, const std::optional<std::string>& input) {
  if (sender.record.saved_source() && !input)
    return ReadOptions::whole(sender.folder / kSourceVideo);
  Settings settings = StoredRecord::settings_of({sender});
  if (input) settings.set_input(*input);
  // A stored record never makes us open a URL or a device.
  if (!settings.has_input() || !source_options(settings).is_repeatable()) {
    throw InputError(fmt::format(
        "the video that the sender of '{}' read, '{}', is not a file here; name a copy with -i",
        sender.folder.string(), input.value_or(sender.record.input())));
  }
  return source_options(settings);
}

/// What one sender sent, beside its source.
class SentStream {
 public:
  SentStream(const StoredRecord& sender, const ReadOptions& source)
      : sender_(sender),
        name_(source.display_name()),
        lines_(sender.folder / kSentPictures),
        source_(source) {}

  const v1::SenderCounts& counts() const { return sender_.record.stats().sender(); }
  const VideoFormat& format() const { return source_.format(); }

  /// Nothing after the last.
  std::optional<PictureOutcome> next() {
    auto sent = lines_.next();
    if (!sent) return std::nullopt;
    SharedPicture picture = source_.next();
    if (stop_requested()) throw RunError("stopped before the end, so there is no score");
    if (!picture || picture->fingerprint() != sent->source_fingerprint()) {
      throw InputError(fmt::format(
          "'{}' differs from what was sent, at picture {}; name the same file with -i, or give the "
          "sender --save-source",
          name_, sent->frame()));
    }
    return PictureOutcome{std::move(picture), std::move(*sent), {}};
  }

  PictureOutcome find(std::int64_t frame) {
    while (auto outcome = next()) {
      if (outcome->sent.frame() == frame) return std::move(*outcome);
    }
    throw InputError(
        fmt::format("'{}' lacks picture {}; copy it again once the sender has finished",
                    (sender_.folder / kSentPictures).string(), frame));
  }

 private:
  const StoredRecord& sender_;
  std::string name_;
  LineReader<v1::SentPicture> lines_;
  VideoReader source_;
};

void append_picture(const fs::path& y4m, const Picture& picture, const VideoFormat& format) {
  if (!fs::exists(y4m)) return VideoWriter(y4m, format).write(picture);
  std::ofstream file(y4m, std::ios::app | std::ios::binary);
  file << "FRAME\n";
  for (int index = 0; index < kPlanes; ++index) {
    const ConstPlane plane = picture.plane(index);
    for (int y = 0; y < plane.height; ++y)
      file.write(reinterpret_cast<const char*>(plane.at(0, y)), plane.width);
  }
  if (!file.flush()) throw RunError(write_failure(y4m, errno));
}

std::optional<v1::ChannelCounts> sum_of(const std::vector<StoredRecord>& channels) {
  if (channels.empty()) return std::nullopt;
  v1::ChannelCounts sum;
  const auto& values = *v1::ChannelCounts::GetReflection();
  for (const StoredRecord& channel : channels) {
    for (int i = 0; i < v1::ChannelCounts::descriptor()->field_count(); ++i) {
      const auto* field = v1::ChannelCounts::descriptor()->field(i);
      values.SetInt64(
          &sum, field,
          values.GetInt64(sum, field) + values.GetInt64(channel.record.stats().channel(), field));
    }
  }
  return sum;
}

const StoredRecord& sender_of(const v1::PlayedPicture& played, const ProgramRecords& records,
                              const fs::path& receiver) {
  if (const StoredRecord* sender = records.sender_of(played.stream())) return *sender;
  throw InputError(fmt::format(
      "'{}' played a stream that none of the folders has a record of; add its sender's folder",
      receiver.string()));
}

struct Parties {
  const ProgramRecords& records;
  const StoredRecord& first_sender;
  std::vector<StoredRecord> channels;
  v1::ReceiverCounts receiver;
  std::optional<std::string> input;
  bool is_own_run = false;
};

/// Scores each picture played, and then those that were due before the receiver stopped.
class Join {
 public:
  Join(const RunPlan& plan, Parties parties)
      : plan_(plan), parties_(std::move(parties)), results_(plan) {
    open(parties_.first_sender, plan.stored_source());
  }

  void run(bool interrupted) {
    const VideoFormat format = stream_->format();
    score_played();
    const bool reached_end = score_unplayed();
    const int end_markers = reached_end ? stream_->counts().end_markers() : 0;
    const auto channel = sum_of(parties_.channels);
    const std::int64_t dropped = unsent_ + parties_.receiver.datagrams_dropped_by_host() +
                                 (channel ? channel->datagrams_dropped_by_host() : 0);
    results_.finish({parties_.is_own_run ? "run" : "joined",
                     parties_.first_sender.record.input(),
                     format,
                     {channel, end_markers, dropped},
                     interrupted || end_markers == 0});
  }

 private:
  void open(const StoredRecord& sender, const ReadOptions& source) {
    stream_.emplace(sender, source);
    unsent_ += stream_->counts().datagrams_dropped_by_host();
  }

  void score_played() {
    LineReader<v1::PlayedPicture> lines(plan_.folder / kPlayedPictures);
    std::optional<VideoReader> video;
    while (const auto played = lines.next()) {
      if (played->stream() != stream_->counts().stream()) {
        const StoredRecord& sender = sender_of(*played, parties_.records, plan_.folder);
        open(sender, source_of(sender, parties_.input));
      }
      if (!video) video.emplace(ReadOptions::whole(video_path_));
      last_ = stream_->find(played->frame());
      last_->shown = {video->next(), {}, *played};
      if (!last_->shown.picture || last_->shown.picture->size() != last_->source->size()) {
        throw InputError(
            fmt::format("'{}' is cut short, or is not of the size that was sent, so it "
                        "cannot be scored; copy it again",
                        video_path_.string()));
      }
      if (parties_.is_own_run) last_->measure_latency();
      results_.add(*last_);
      log::progress(fmt::format("{} pictures scored", results_.scorer().pictures()));
    }
  }

  /// False if the receiver stopped before the sender did.
  bool score_unplayed() {
    while (auto outcome = stream_->next()) {
      if (last_ &&
          last_->shown.record.played_us() + outcome->sent.capture_us() - last_->sent.capture_us() >
              parties_.receiver.clock_us()) {
        return false;
      }
      outcome->hold(last_ ? last_->shown.picture : nullptr);
      if (parties_.is_own_run)
        append_picture(video_path_, *outcome->shown.picture, stream_->format());
      results_.add(*outcome);
    }
    return true;
  }

  const RunPlan& plan_;
  fs::path video_path_ = plan_.folder / kReceivedVideo;
  Parties parties_;
  Results results_;
  std::optional<SentStream> stream_;
  std::optional<PictureOutcome> last_;  // that was played
  std::int64_t unsent_ = 0;
};

}  // namespace

void join_own_run(RunPlan plan, bool interrupted) {
  ProgramRecords records;
  records.add_from(plan.folder);
  if (records.senders.empty()) throw RunError("stopped before the first picture");
  if (records.channels.empty()) throw RunError("the channel left no record; run again");

  // Changes made with `rainfade ctl` become steps, so that settings.toml still repeats the run.
  const Settings recorded = StoredRecord::settings_of({records.channels[0], records.senders[0]});
  if (recorded.channel().has_schedule()) {
    plan.settings.mutable_channel()->set_schedule(recorded.channel().schedule());
    write_settings(plan);
  }
  const v1::ReceiverCounts receiver = records.receivers.empty()
                                          ? v1::ReceiverCounts()
                                          : records.receivers[0].record.stats().receiver();
  Join(plan, {records, records.senders[0], records.channels, receiver, std::nullopt, true})
      .run(interrupted);
}

void join_separate_run(const ProgramRecords& records, const StoredRecord& receiver,
                       const std::optional<std::string>& input) {
  const auto first = LineReader<v1::PlayedPicture>(receiver.folder / kPlayedPictures).next();
  if (!first) {
    throw InputError(fmt::format("'{}' is missing or empty; copy the receiver's whole folder",
                                 (receiver.folder / kPlayedPictures).string()));
  }
  const StoredRecord& sender = sender_of(*first, records, receiver.folder);
  const std::vector<StoredRecord> channels = records.channels_of(receiver);
  std::vector<StoredRecord> sources = {sender, receiver};
  if (!channels.empty()) sources.insert(sources.begin(), channels.front());

  RunPlan plan;
  plan.folder = receiver.folder;
  plan.settings = StoredRecord::settings_of(sources);
  plan.source = source_of(sender, input);
  if (sender.record.saved_source() && !input) plan.settings.clear_source();
  // A join that fails must not leave an earlier one's summary beside its own rows.
  fs::remove(plan.folder / kSummaryFile);
  write_settings(plan);
  Join(plan, {records, sender, channels, receiver.record.stats().receiver(), input}).run(false);
  if (channels.empty()) {
    log::warning(fmt::format("no channel's record goes with '{}', so its link is unknown",
                             receiver.folder.string()));
  }
}

}  // namespace rainfade
