#include "lab/score/recording_score.hpp"

#include <fmt/core.h>

#include <utility>

#include "common/base/log.hpp"

namespace rainfade {

Alignment align_by_content(const PairOptions& options) {
  VideoPair pair(options);
  ThumbnailFile recording;
  std::int64_t turns = 0;
  for (auto taken = pair.next_of_recording(); taken.comparable; taken = pair.next_of_recording()) {
    recording.add(*taken.comparable, taken.turn);
    turns = taken.turn + 1;
    log::progress(fmt::format("{} pictures of the recording read", recording.size()));
  }
  ThumbnailFile reference;
  while (!options.is_endless || reference.size() < PairOptions::searched_for(turns)) {
    const SharedPicture picture = pair.next_of_reference().comparable;
    if (!picture) break;
    reference.add(*picture, reference.size());
    log::progress(fmt::format("{} pictures of the reference read", reference.size()));
  }
  return align(reference, recording, pair.turns_in_picture());
}

RecordingScorer::RecordingScorer(const PairOptions& options, Alignment alignment, WithVmaf vmaf)
    : is_endless_(options.is_endless || !options.reference.is_repeatable()),
      alignment_(std::move(alignment)),
      vmaf_(vmaf),
      pair_(options),
      is_other_size_(pair_.reference_size() != pair_.format().size),
      resized_(is_other_size_ ? pair_.at_reference_size() : std::nullopt),
      pairs_(pair_.format().size, vmaf),
      on_screen_(share(Picture::grey(format().size))),
      last_picture_(share(Picture::grey(pair_.format().size))),
      last_original_(last_picture_) {
  if (pair_.turns_in_picture() > 1 + kSameRate) {
    log::warning(
        fmt::format("the recording has {:.4g} pictures a second and the reference {:.4g}; psnr_y "
                    "is of those that "
                    "it has, and psnr_y_whole charges for the rest unless source.fps is given",
                    format().rate.value() / pair_.turns_in_picture(), format().rate.value()));
  }
  if (!is_other_size_) return;
  log::warning(fmt::format(
      "the recording is {} and the reference {}; psnr_y is of the reference scaled to match, and "
      "only psnr_y_whole charges for the size",
      to_string(pair_.format().size), to_string(pair_.reference_size())));
}

RecordingScore RecordingScorer::run(const TurnSink& on_turn) {
  on_turn_ = on_turn;
  whole_.emplace(format(), on_turn ? vmaf_ : WithVmaf::kNo);
  counts_.set_frames_repeated(0);

  BothSizes original = next(&VideoPair::next_of_reference);
  const auto pass_original = [&] {
    take_turn(original.whole, pair_.reference_number(turns_) == last_shown_);
    original = next(&VideoPair::next_of_reference);
  };
  BothSizes picture = next(&VideoPair::next_of_recording);
  const std::int64_t start = picture.taken.turn + alignment_.stretches.front().offset();
  counts_.set_offset_frames(start < 0 ? start : pair_.reference_number(start));
  for (std::int64_t number = 0; picture.whole && original.whole; ++number) {
    if (const auto place = alignment_.reference_of(picture.taken.turn)) {
      while (turns_ < *place && original.whole) pass_original();
      if (!original.whole) break;
      score_pair(original, picture);
      original = next(&VideoPair::next_of_reference);
    } else if (paired_ > 0) {
      counts_.set_frames_repeated(counts_.frames_repeated() + 1);
    }
    picture = next(&VideoPair::next_of_recording);
    log::progress(fmt::format("{} pictures scored", number + 1));
  }
  if (picture.whole)
    log::warning(fmt::format("the received video is the longer; only {} of its pictures are scored",
                             paired_));
  const std::int64_t last_turn = turns_;
  while (original.whole && !is_endless_) pass_original();
  if (static_cast<double>(turns_ - last_turn) >= pair_.turns_in_picture()) {
    log::warning(fmt::format(
        "the reference is the longer, by {} pictures at its end; psnr_y is of the {} that "
        "the recording has, and psnr_y_whole charges for the rest",
        turns_ - last_turn, paired_));
  }
  log::end_progress();

  RecordingScore score{blank_summary(pair_.format(), paired_), whole_->summary(),
                       !is_other_size_ || resized_.has_value()};
  pairs_.write(score.pairs);
  if (rgb_.samples > 0) score.pairs.set_psnr_rgb(rounded(rgb_.psnr()));
  counts_.set_frames_missing(pair_.reference_number(turns_ - 1) + 1 - shown_);
  *score.whole.mutable_screen() = counts_;
  return score;
}

RecordingScorer::BothSizes RecordingScorer::next(VideoPair::Taken (VideoPair::*of)()) {
  const VideoPair::Taken taken = (pair_.*of)();
  return {taken, resized_ && taken.comparable ? (*resized_.*of)().comparable : taken.comparable};
}

/// Whether the source has changed, by enough to show through the coding error, and the recording
/// has not. A freeze that was coded again changes a little, but stays much nearer to the picture
/// that it froze on.
bool RecordingScorer::is_repeat(const Picture& original, const Picture& picture) const {
  const auto error = [](const Picture& a, const Picture& b) {
    return squared_error(a.plane(0), b.plane(0)).sum;
  };
  const std::int64_t moved = error(original, *last_original_);
  const std::int64_t from_last = error(picture, *last_original_);
  if (10 * moved <= from_last) return false;
  const std::int64_t changed = error(picture, *last_picture_);
  return changed == 0 || (8 * changed < moved && 3 * from_last < 2 * error(picture, original));
}

void RecordingScorer::score_pair(const BothSizes& original, const BothSizes& picture) {
  const bool repeats = is_repeat(*original.taken.comparable, *picture.taken.comparable);
  last_picture_ = picture.taken.comparable;
  if (!repeats) last_original_ = original.taken.comparable;
  counts_.set_frames_repeated(counts_.frames_repeated() + (repeats ? 1 : 0));

  const std::int64_t lag = picture.taken.turn - turns_;
  if (paired_ > 0) stalled_ += std::max<std::int64_t>(lag - last_lag_, 0);
  last_lag_ = lag;
  on_screen_ = picture.whole;
  v1::FrameRow row = take_turn(original.whole, !repeats);
  if (resized_) row.clear_psnr_y();
  pairs_.add(*original.taken.comparable, *picture.taken.comparable, row);
  if (picture.taken.as_read->sampling() == Sampling::kRgb)
    rgb_ += squared_error(*original.taken.as_read, *picture.taken.as_read);
  ++paired_;
}

v1::FrameRow RecordingScorer::take_turn(const SharedPicture& source, bool is_fresh) {
  const std::int64_t number = pair_.reference_number(turns_);
  if (is_fresh && std::exchange(last_shown_, number) != number) ++shown_;
  ScreenTurn turn{source, on_screen_, Time{format().duration_of(turns_++ + stalled_)}, is_fresh};
  if (is_fresh) turn.appearances.push_back({turn.at, std::nullopt});
  v1::FrameRow row = whole_->add(turn);
  if (on_turn_) on_turn_(turn, row);
  return row;
}

}  // namespace rainfade
