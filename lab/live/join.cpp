#include "lab/live/join.hpp"

#include <fmt/core.h>

#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/program/own_files.hpp"
#include "common/settings/paths.hpp"
#include "common/settings/toml.hpp"
#include "lab/live/channel_counts.hpp"
#include "lab/live/sent_stream.hpp"
#include "lab/report/results.hpp"
#include "lab/score/extend_video.hpp"
#include "sender/source.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

ReadOptions source_of(const StoredRecord& sender, const std::optional<std::string>& input) {
  Settings settings = StoredRecord::settings_of({sender});
  if (sender.record.saved_source() && !input) return saved_source(sender.folder, settings);
  settings.mutable_source()->clear_in_memory();
  if (input) settings.set_input(*input);
  // A stored record never makes us open a URL or a device.
  if (!settings.has_input() || !source_options(settings).is_repeatable()) {
    throw InputError(fmt::format(
        "the video that the sender of '{}' read, '{}', is not a file here; name a copy with -i",
        sender.folder.string(), input.value_or(sender.record.input())));
  }
  return source_options(settings);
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
  Join(const RunPlan& plan, Parties parties) : plan_(plan), parties_(std::move(parties)) {
    open(parties_.first_sender, [&] { return plan.stored_source(); });
    results_.emplace(plan, stream_->format());
  }

  v1::Summary run(bool interrupted) {
    const VideoFormat format = stream_->format();
    score_played();
    const bool reached_end = score_unplayed();
    const int end_markers = reached_end ? stream_->counts().end_markers() : 0;
    auto channel = sum_of(parties_.channels);
    std::int64_t dropped = unsent_ + parties_.receiver.datagrams_dropped_by_host() +
                           (channel ? channel->datagrams_dropped_by_host() : 0);
    interrupted |= end_markers == 0;
    // The kernel counts a train of coalesced datagrams as one drop, so a program only estimates its
    // own.
    if (dropped > 0 && format.sampling == Sampling::kRgb && parties_.is_own_run && !interrupted &&
        !plan_.settings.channel().soft())
      dropped = std::max<std::int64_t>(undelivered(*channel), 1);
    if (channel && !parties_.is_own_run && !check_traffic(*channel, end_markers)) channel.reset();
    if (channel) measure_link(format);
    return results_->finish({parties_.is_own_run ? "run" : "joined",
                             parties_.first_sender.record.input(),
                             format,
                             {channel, end_markers, dropped},
                             interrupted});
  }

 private:
  template <typename FindSource>
  void open(const StoredRecord& sender, FindSource find_source) {
    stream_.emplace(sender, plan_.saves_video ? std::optional(find_source()) : std::nullopt);
    ++senders_;
    unsent_ += stream_->counts().datagrams_dropped_by_host();
  }

  /// Whether the counts of a channel that was started by hand are those of this stream. Warns if
  /// not, and of losses beyond the channel.
  bool check_traffic(const v1::ChannelCounts& channel, int end_markers) const {
    const std::string folder = plan_.folder.string();
    if (const auto reason = why_not_ours(parties_.records, parties_.channels, channel,
                                         {results_->scorer().datagrams() + end_markers, senders_,
                                          stream_->counts().paths_size()})) {
      log::warning(fmt::format("the link's counts for '{}' are left null: {}", folder, *reason));
      return false;
    }
    // End markers may be duplicated too, and the receiver counts none of them.
    const std::int64_t missing =
        undelivered(channel) - channel.datagrams_dropped_by_host() -
        parties_.receiver.datagrams_dropped_by_host() -
        std::min<std::int64_t>(channel.datagrams_duplicated(), end_markers);
    // A receiver does not wait for the copies and probes that a slow path still holds.
    if (end_markers > 0 && missing > 0 && stream_->counts().paths().empty()) {
      log::warning(
          fmt::format("{} datagrams left the channel and did not reach '{}'; they are not in "
                      "datagrams_lost, but the scores include them",
                      missing, folder));
    }
    return true;
  }

  /// Datagrams that the channel's model let through, and that the receiver did not keep. This is
  /// exact but for the end markers that the link lost or repeated.
  std::int64_t undelivered(const v1::ChannelCounts& channel) const {
    // The channel of `rainfade run` is sent everything, but its host may drop some uncounted.
    const std::int64_t sent =
        parties_.is_own_run ? stream_->counts().datagrams_sent() : channel.datagrams_sent();
    const std::int64_t due = sent - stream_->counts().end_markers() - channel.datagrams_lost() +
                             channel.datagrams_duplicated();
    return due -
           (parties_.receiver.datagrams_arrived() - parties_.receiver.datagrams_without_room());
  }

  /// Only a channel that saw the stream from its first picture has a clock that lines up with it.
  void measure_link(const VideoFormat& format) {
    if (parties_.channels.size() != 1 || senders_ != 1 || first_frame_ != 0) return;
    const Duration length = format.duration_of(results_->scorer().pictures()) + sender_behind_;
    LineReader<v1::LinkInterval> lines(parties_.channels.front().folder / kLinkIntervals);
    for (auto interval = lines.next(); interval && is_within(*interval, length);
         interval = lines.next())
      results_->add(*interval);
  }

  void score_played() {
    LineReader<v1::PlayedPicture> lines(plan_.folder / kPlayedPictures);
    while (auto played = lines.next()) {
      if (played->stream() != stream_->counts().stream()) {
        const StoredRecord& sender = sender_of(*played, parties_.records, plan_.folder);
        open(sender, [&] { return source_of(sender, parties_.input); });
      }
      if (!last_) first_frame_ = played->frame();
      last_ = stream_->find(played->frame());
      sender_behind_ += Duration{last_->sent.behind_us()};
      last_->shown = {
          last_->source ? next_received(*last_->source) : nullptr, {}, std::move(*played)};
      if (parties_.is_own_run) last_->measure_latency();
      results_->add(*last_);
      log::progress(fmt::format("{} pictures scored", results_->scorer().pictures()));
    }
  }

  SharedPicture next_received(const Picture& source) {
    const fs::path path = plan_.received_path();
    if (!video_) video_.emplace(ReadOptions::whole(path, sampling_of(plan_.settings)));
    SharedPicture picture = video_->next();
    if (picture && picture->size() == source.size() && picture->sampling() == source.sampling())
      return picture;
    throw InputError(
        fmt::format("'{}' is cut short, or is not of the size that was sent, so it "
                    "cannot be scored; copy it again",
                    path.string()));
  }

  /// False if the receiver stopped before the sender did.
  bool score_unplayed() {
    const VideoFormat format = stream_->format();
    SharedPicture held;
    std::int64_t count = 0;
    std::optional<PictureOutcome> outcome;
    for (; (outcome = stream_->next()) && was_due(outcome->sent); ++count) {
      outcome->hold(last_ ? &last_->shown : nullptr, format);
      held = outcome->shown.picture;
      results_->add(*outcome);
    }
    if (count > 0 && parties_.is_own_run && plan_.saves_video)
      extend_video(plan_.received_path(), format, *held, count);
    return !outcome;
  }

  bool was_due(const v1::SentPicture& sent) const {
    return !last_ ||
           last_->shown.record.played_us() + sent.capture_us() - last_->sent.capture_us() <=
               parties_.receiver.clock_us();
  }

  const RunPlan& plan_;
  Parties parties_;
  std::optional<Results> results_;
  std::optional<SentStream> stream_;
  std::optional<VideoReader> video_;
  std::optional<PictureOutcome> last_;  // that was played
  std::int64_t first_frame_ = 0;
  Duration sender_behind_{};
  int senders_ = 0;
  std::int64_t unsent_ = 0;
};

FolderLock begin_join(const RunPlan& plan) {
  FolderLock lock(plan.folder, FolderWriter::kJoin);
  for (const std::string_view file : {kSettingsFile, kFramesFile, kNetworkFile, kFlowsFile,
                                      kPathsFile, kPathTimelineFile, kSummaryFile, kReportFile})
    refuse_unless_own(plan.folder / file);
  // A join that fails must not leave an earlier one's summary beside its own rows.
  for (const std::string_view file :
       {kSummaryFile, kNetworkFile, kFlowsFile, kPathsFile, kPathTimelineFile})
    fs::remove(plan.folder / file);
  write_settings(plan);
  return lock;
}

/// Another program's stream has no source to be scored against, and no sender's record. What was
/// sent is taken to be what arrived, and what is known to be missing.
void sum_up_foreign_stream(const StoredRecord& receiver) {
  RunPlan plan;
  plan.folder = receiver.folder;
  plan.knows_link = plan.saves_video = false;
  plan.settings = StoredRecord::settings_of({receiver});
  plan.settings.set_scheme("copy");
  plan.settings.mutable_codec()->set_name("copy");
  plan.settings.mutable_fec()->clear_code();
  plan.settings.mutable_feedback()->clear_ifr();
  const VideoFormat format = recorded_format(receiver, Sampling::kYuv420);
  const FolderLock lock = begin_join(plan);
  Results results(plan, format);
  LineReader<v1::PlayedPicture> lines(plan.folder / kPlayedPictures);
  for (auto played = lines.next(); played && played->has_foreign(); played = lines.next()) {
    const v1::ForeignPicture& seen = played->foreign();
    v1::SentPicture sent;
    sent.set_frame(played->frame());
    sent.set_video_bytes(seen.video_bytes());
    sent.set_wire_bytes(seen.wire_bytes());
    sent.set_datagrams(played->datagrams() + seen.datagrams_missing());
    sent.set_reference_distance(seen.keyframe() ? 0 : 1);
    sent.set_intra_mbs(seen.keyframe() ? MacroblockGrid(format.size).count() : 0);
    results.add({nullptr, std::move(sent), {nullptr, {}, std::move(*played)}});
  }
  results.finish(
      {"joined",
       "another program's stream",
       format,
       {std::nullopt, 0, receiver.record.stats().receiver().datagrams_dropped_by_host()}});
}

}  // namespace

v1::Summary join_own_run(RunPlan plan, bool interrupted) {
  ProgramRecords records;
  records.add_from(plan.folder);
  if (records.senders.empty()) throw RunError("stopped before the first picture");
  if (records.channels.empty()) throw RunError("the channel left no record; run again");

  // Changes made with `rainfade ctl` become steps, so that settings.toml still repeats the run.
  const Settings recorded = StoredRecord::settings_of({records.channels[0], records.senders[0]});
  if (recorded.channel().has_schedule()) {
    if (plan.keeps_settings_file && parse_schedule(recorded.channel().schedule()).size() >
                                        parse_schedule(plan.settings.channel().schedule()).size())
      log::warning(
          "settings.toml was an input, so it is left without the changes made in mid-stream");
    plan.settings.mutable_channel()->set_schedule(recorded.channel().schedule());
    write_settings(plan);
  }
  const v1::ReceiverCounts receiver = records.receivers.empty()
                                          ? v1::ReceiverCounts()
                                          : records.receivers[0].record.stats().receiver();
  return Join(plan, {records, records.senders[0], records.channels, receiver, std::nullopt, true})
      .run(interrupted);
}

void join_separate_run(const ProgramRecords& records, const StoredRecord& receiver,
                       const std::optional<std::string>& input) {
  const auto first = LineReader<v1::PlayedPicture>(receiver.folder / kPlayedPictures).next();
  if (!first) {
    throw InputError(fmt::format("'{}' is missing or empty; copy the receiver's whole folder",
                                 (receiver.folder / kPlayedPictures).string()));
  }
  if (first->has_foreign()) return sum_up_foreign_stream(receiver);
  const StoredRecord& sender = sender_of(*first, records, receiver.folder);
  const std::vector<StoredRecord> channels = records.channels_of(receiver);
  std::vector<StoredRecord> sources = {sender, receiver};
  if (!channels.empty()) sources.insert(sources.begin(), channels.front());

  RunPlan plan;
  plan.folder = receiver.folder;
  plan.knows_link = false;
  plan.settings = StoredRecord::settings_of(sources);
  if (const int paths = sender.record.stats().sender().paths_size();
      paths > path_count(plan.settings))
    plan.settings = with_paths(plan.settings, paths);
  plan.saves_video = !receiver.record.without_video();
  plan.source =
      plan.saves_video ? source_of(sender, input) : ReadOptions::whole(plan.settings.input());
  if (sender.record.saved_source() && !input) plan.settings.clear_source();
  const FolderLock lock = begin_join(plan);
  Join(plan, {records, sender, channels, receiver.record.stats().receiver(), input}).run(false);
  if (channels.empty()) {
    log::warning(fmt::format("no channel's record goes with '{}', so its link is unknown",
                             receiver.folder.string()));
  }
}

}  // namespace rainfade
