#include "receiver/foreign/foreign_screen.hpp"

#include <algorithm>
#include <utility>

namespace rainfade {
namespace {

/// A picture that the decoder holds back for later ones is shown without them after this long. A
/// stream ends with no word.
constexpr std::chrono::milliseconds kLongestHeldBack{500};

/// The usual step between pictures is the median of so many, and a loss is allowed for over as
/// many.
constexpr int kRecentSteps = 24;

/// No more repeats than this stand in for one outage.
constexpr int kMostRepeats = 600;

}  // namespace

ForeignScreen::ForeignScreen(wire::Standard standard, const std::vector<Bytes>& parameter_sets,
                             Size size, Wanted wanted)
    : standard_(standard), size_(size), wanted_(wanted), sets_(wire::payload_format_of(standard)) {
  sets_.note(parameter_sets);
}

void ForeignScreen::add(PictureAssembler::Assembled picture, Time now) {
  wire::CodedPicture& coded = picture.coded;
  v1::PlayedPicture record;
  record.set_datagrams(picture.datagrams);
  record.set_datagrams_repaired(picture.repaired);
  v1::ForeignPicture& seen = *record.mutable_foreign();
  for (const Bytes& unit : coded.units)
    seen.set_video_bytes(seen.video_bytes() + static_cast<int>(unit.size()));
  seen.set_wire_bytes(picture.wire_bytes);
  seen.set_datagrams_missing(picture.missing);
  seen.set_keyframe(coded.is_keyframe);
  if (picture.missing > 0) since_missing_ = 0;
  missing_ = std::min(missing_ + picture.missing, kMostRepeats);

  const Time stamped = coded.shown_at;
  const std::int64_t tag = fed_++;
  sets_.complete(coded);
  if (!decoder_ && wanted_ != Wanted::kCodedStream) {
    decoder_.emplace(standard_);
    on_screen_ = share(Picture::grey(size_));
  }
  using enum InOrderDecoder::Parts;
  const bool has_picture = decoder_ ? decoder_->feed(coded, picture.is_whole ? kAll : kSome, tag)
                                    : coded.has(&wire::UnitKind::is_slice);
  has_changed_size_ |= has_picture && decoder_ && decoder_->format().size != size_;

  // Pictures that follow a keyframe in the stream and are shown before it may need older ones too.
  if (coded.is_keyframe && (!is_clean_ || picture.follows_gap)) exact_from_ = stamped;
  is_clean_ = picture.is_whole && (coded.is_keyframe || (is_clean_ && !picture.follows_gap));
  if (coded.is_keyframe && stamped <= latest_stamp_) {
    ++run_;
    exact_from_ = Time::min();
  }
  has_gone_back_ |= !coded.is_keyframe && stamped < latest_stamp_;
  latest_stamp_ = coded.is_keyframe ? stamped : std::max(stamped, latest_stamp_.value_or(stamped));
  if (wanted_ != Wanted::kPictures && !coded.units.empty())
    coded_.emplace_back(tag, std::move(coded));

  // The second field of an interlaced picture goes into the frame of the first.
  if (std::exchange(last_fed_stamp_, stamped) == stamped && !has_picture && picture.is_whole)
    return;
  const Order order{run_, is_reordered() ? stamped : *latest_stamp_};
  waiting_.emplace(order,
                   Waiting{tag, stamped, now, has_picture,
                           has_picture && is_clean_ && (!is_reordered() || stamped >= exact_from_),
                           std::move(record)});
}

bool ForeignScreen::is_reordered() const {
  return decoder_ ? decoder_->reordering() > 0 : has_gone_back_;
}

std::optional<Time> ForeignScreen::play_time(const PlayoutClock& clock) const {
  if (waiting_.empty()) return std::nullopt;
  const Waiting& next = waiting_.begin()->second;
  const bool is_settled = !decoder_ || !is_reordered() || !has_room() ||
                          std::ranges::any_of(waiting_, [&](const auto& entry) {
                            return decoder_->is_out(entry.second.tag);
                          });
  const Time last_fed = std::ranges::max_element(waiting_, {}, [](const auto& entry) {
                          return entry.second.fed;
                        })->second.fed;
  return std::clamp(clock.playout_at(missing_picture_time().value_or(next.stamped)),
                    is_settled ? next.fed : last_fed + kLongestHeldBack,
                    last_fed + std::chrono::seconds(15));
}

/// Set if the next picture's timestamp leaves room for one before it, and a datagram is missing.
std::optional<Time> ForeignScreen::missing_picture_time() const {
  if (missing_ == 0 || steps_.empty()) return std::nullopt;
  std::vector<Duration> steps(steps_.begin(), steps_.end());
  const auto median = steps.begin() + std::ssize(steps) / 2;
  std::ranges::nth_element(steps, median);
  const Duration gap = waiting_.begin()->second.stamped - *shown_stamp_;
  return 2 * gap > 3 * *median ? std::optional(*shown_stamp_ + *median) : std::nullopt;
}

ShownPicture ForeignScreen::play() {
  if (const std::optional<Time> stamp = missing_picture_time()) {
    --missing_;
    shown_stamp_ = stamp;
    v1::PlayedPicture record;
    record.mutable_foreign();
    return showing(false, false, std::move(record));
  }
  Waiting next = std::move(waiting_.extract(waiting_.begin()).mapped());
  if (++since_missing_ > kRecentSteps + std::ssize(waiting_)) missing_ = 0;
  if (shown_stamp_ && next.stamped > *shown_stamp_) steps_.push_back(next.stamped - *shown_stamp_);
  if (steps_.size() > kRecentSteps) steps_.pop_front();
  shown_stamp_ = next.stamped;
  if (SharedPicture picture = decoder_ ? decoder_->take(next.tag, size_) : nullptr)
    on_screen_ = std::move(picture);
  ShownPicture shown = showing(next.has_picture, next.is_exact, std::move(next.record));
  for (; !coded_.empty() && (coded_.front().first <= next.tag || waiting_.empty());
       coded_.pop_front())
    shown.coded.push_back(std::move(coded_.front().second));
  return shown;
}

ShownPicture ForeignScreen::showing(bool is_fresh, bool is_exact, v1::PlayedPicture record) const {
  const int macroblocks = MacroblockGrid(size_).count();
  record.set_concealed_mbs(is_fresh ? 0 : macroblocks);
  record.set_distrusted_mbs(is_exact ? 0 : macroblocks);
  return {on_screen_, std::vector<bool>(macroblocks, !is_fresh), std::move(record)};
}

VideoFormat ForeignScreen::format() const {
  VideoFormat format = decoder_ ? decoder_->format() : VideoFormat();
  format.size = size_;
  return format;
}

}  // namespace rainfade
