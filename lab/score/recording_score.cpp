#include "lab/score/recording_score.hpp"

#include <fmt/core.h>

#include "common/base/log.hpp"

namespace rainfade {

Alignment align_by_content(const PairOptions& options) {
  VideoPair pair(options);
  ThumbnailFile recording;
  while (const SharedPicture picture = pair.next_of_recording().comparable) {
    recording.add(*picture);
    log::progress(fmt::format("{} pictures of the recording read", recording.size()));
  }
  ThumbnailFile reference;
  while (!options.is_endless || reference.size() < PairOptions::searched_for(recording.size())) {
    const SharedPicture picture = pair.next_of_reference().comparable;
    if (!picture) break;
    reference.add(*picture);
    log::progress(fmt::format("{} pictures of the reference read", reference.size()));
  }
  return align(reference, recording);
}

RecordingScorer::RecordingScorer(const PairOptions& options, Alignment alignment, WithVmaf vmaf)
    : is_endless_(options.is_endless || !options.reference.is_repeatable()),
      alignment_(std::move(alignment)),
      vmaf_(vmaf),
      pair_(options),
      is_other_size_(pair_.reference_size() != pair_.format().size),
      resized_(is_other_size_ ? pair_.at_reference_size() : std::nullopt),
      pairs_(pair_.format().size, vmaf),
      on_screen_(share(Picture::grey(format().size))) {
  if (!is_other_size_) return;
  log::warning(fmt::format(
      "the recording is {} and the reference {}; psnr_y is of the reference scaled to match, and "
      "only psnr_y_whole charges for the size",
      to_string(pair_.format().size), to_string(pair_.reference_size())));
}

RecordingScore RecordingScorer::run(const TurnSink& on_turn) {
  on_turn_ = on_turn;
  whole_.emplace(format(), on_turn ? vmaf_ : WithVmaf::kNo);
  counts_.set_offset_frames(alignment_.stretches.front().offset());
  counts_.set_frames_missing(0);
  counts_.set_frames_repeated(0);

  BothSizes original = next(&VideoPair::next_of_reference);
  const auto pass_original = [&] {
    take_turn(original.whole, false);
    original = next(&VideoPair::next_of_reference);
  };
  BothSizes picture = next(&VideoPair::next_of_recording);
  for (std::int64_t number = 0; picture.whole && original.whole; ++number) {
    if (const auto place = alignment_.reference_of(number)) {
      while (turns_ < *place && original.whole) pass_original();
      if (!original.whole) break;
      score_pair(original, picture);
      original = next(&VideoPair::next_of_reference);
    } else if (paired_ > 0) {
      ++inserted_;
    }
    picture = next(&VideoPair::next_of_recording);
    log::progress(fmt::format("{} pictures scored", number + 1));
  }
  if (picture.whole) warn_of_length("received video");
  if (original.whole && !is_endless_) warn_of_length("reference");
  while (original.whole && !is_endless_) pass_original();
  log::end_progress();

  RecordingScore score{blank_summary(pair_.format(), paired_), whole_->summary(),
                       !is_other_size_ || resized_.has_value()};
  pairs_.write(score.pairs);
  if (rgb_.samples > 0) score.pairs.set_psnr_rgb(rounded(rgb_.psnr()));
  counts_.set_frames_repeated(counts_.frames_repeated() + inserted_);
  *score.whole.mutable_screen() = counts_;
  return score;
}

RecordingScorer::BothSizes RecordingScorer::next(VideoPair::Taken (VideoPair::*of)()) {
  const VideoPair::Taken taken = (pair_.*of)();
  return {taken, resized_ && taken.comparable ? (*resized_.*of)().comparable : taken.comparable};
}

/// Whether the source has changed and the recording has not. A freeze that was coded again changes
/// a little, but stays much nearer to the picture that it froze on.
bool RecordingScorer::is_repeat(const Picture& original, const Picture& picture) const {
  if (!last_picture_) return false;
  const auto error = [](const Picture& a, const Picture& b) {
    return squared_error(a.plane(0), b.plane(0)).sum;
  };
  const std::int64_t moved = error(original, *last_original_);
  if (moved == 0) return false;
  const std::int64_t changed = error(picture, *last_picture_);
  return changed == 0 || (8 * changed < moved &&
                          3 * error(picture, *last_original_) < 2 * error(picture, original));
}

void RecordingScorer::score_pair(const BothSizes& original, const BothSizes& picture) {
  const bool repeats = is_repeat(*original.taken.comparable, *picture.taken.comparable);
  last_picture_ = picture.taken.comparable;
  if (!repeats) last_original_ = original.taken.comparable;
  counts_.set_frames_repeated(counts_.frames_repeated() + (repeats ? 1 : 0));

  on_screen_ = picture.whole;
  v1::FrameRow row = take_turn(original.whole, !repeats);
  if (resized_) row.clear_psnr_y();
  pairs_.add(*original.taken.comparable, *picture.taken.comparable, row);
  if (picture.taken.as_read->sampling() == Sampling::kRgb)
    rgb_ += squared_error(*original.taken.as_read, *picture.taken.as_read);
  ++paired_;
}

v1::FrameRow RecordingScorer::take_turn(const SharedPicture& source, bool is_fresh) {
  ScreenTurn turn{source, on_screen_, Time{format().duration_of(turns_++ + inserted_)}, is_fresh};
  if (is_fresh) turn.appearances.push_back({turn.at, std::nullopt});
  counts_.set_frames_missing(counts_.frames_missing() + (is_fresh ? 0 : 1));
  v1::FrameRow row = whole_->add(turn);
  if (on_turn_) on_turn_(turn, row);
  return row;
}

void RecordingScorer::warn_of_length(const char* longer) const {
  log::warning(
      fmt::format("the {} is the longer; scoring the first {} pictures, at {:.4g} a second", longer,
                  paired_, format().rate.value()));
}

}  // namespace rainfade
