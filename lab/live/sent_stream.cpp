#include "lab/live/sent_stream.hpp"

#include <fmt/core.h>

#include <utility>

#include "common/base/error.hpp"
#include "common/base/stop.hpp"
#include "common/settings/stage_rules.hpp"

namespace rainfade {

VideoFormat recorded_format(const StoredRecord& stored, Sampling sampling) {
  const v1::ProgramRecord& record = stored.record;
  const VideoFormat format{{record.width(), record.height()},
                           {record.fps_numerator(), record.fps_denominator()},
                           {},
                           sampling};
  if (within_limits(format.size) && within_limits(format.rate)) return format;
  throw InputError(
      fmt::format("the record in '{}' does not give the pictures' size and rate; repeat the run "
                  "without --no-video",
                  stored.folder.string()));
}

SentStream::SentStream(const StoredRecord& sender, const std::optional<ReadOptions>& source)
    : sender_(sender),
      name_(source ? source->display_name() : ""),
      lines_(sender.folder / kSentPictures),
      source_(source) {
  const Settings settings = StoredRecord::settings_of({sender});
  if (source && source->is_copied) coded_.emplace(*source);
  if (source_ && (sends_on_request(settings) || coded_))
    perfect_link_.emplace(settings, source_->format().size);
  LineReader<v1::SentPicture> lines(sender.folder / kSentPictures);
  while (const auto line = lines.next()) {
    if (line->supplement()) add_supplement(*line, supplements_[line->frame()]);
  }
}

VideoFormat SentStream::format() const {
  return source_ ? source_->format()
                 : recorded_format(sender_, sampling_of(StoredRecord::settings_of({sender_})));
}

std::optional<PictureOutcome> SentStream::next() {
  std::optional<PictureOutcome> outcome = ahead_ ? std::exchange(ahead_, std::nullopt) : read();
  if (!outcome || !perfect_link_) return outcome;
  ahead_ = read();
  perfect_link_->complete(*outcome, ahead_ ? ahead_->source.get() : nullptr);
  return outcome;
}

PictureOutcome SentStream::find(std::int64_t frame) {
  while (auto outcome = next()) {
    if (outcome->sent.frame() == frame) return std::move(*outcome);
  }
  throw InputError(fmt::format("'{}' lacks picture {}; copy it again once the sender has finished",
                               (sender_.folder / kSentPictures).string(), frame));
}

std::optional<PictureOutcome> SentStream::read() {
  auto sent = lines_.next();
  while (sent && sent->supplement()) sent = lines_.next();
  if (!sent) return std::nullopt;
  if (const auto more = supplements_.extract(sent->frame())) add_supplement(more.mapped(), *sent);
  SharedPicture picture = source_ ? source_->next() : nullptr;
  if (stop_requested()) throw RunError("stopped before the end, so there is no score");
  const std::optional<wire::CodedPicture> coded = coded_ ? coded_->next() : std::nullopt;
  if (source_ && (!picture || (coded ? coded->fingerprint() : picture->fingerprint()) !=
                                  sent->source_fingerprint())) {
    throw InputError(fmt::format(
        "'{}' differs from what was sent, at picture {}; name the same file with -i, or give the "
        "sender --save-source",
        name_, sent->frame()));
  }
  return PictureOutcome{std::move(picture), std::move(*sent), {}};
}

}  // namespace rainfade
