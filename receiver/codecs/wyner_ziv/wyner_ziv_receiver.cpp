#include "receiver/codecs/wyner_ziv/wyner_ziv_receiver.hpp"

#include <algorithm>
#include <utility>

#include "common/video/difference.hpp"

namespace rainfade::wyner_ziv {
namespace {

/// Of the pictures that are being decoded together, but there may always be two.
constexpr std::int64_t kMostPixelsInHand = 1'000'000;

/// Those of which every fragment passed its CRC.
std::vector<wire::KeySlice> whole_slices(const PictureParts& parts, MacroblockGrid grid) {
  std::vector<wire::KeySlice> slices;
  Bytes bytes;
  int next = -1;  // the fragment that would go on with `bytes`
  for (const auto& [index, fragment] : parts.fragments) {
    if (!fragment.intact || (fragment.joins_previous && index != next)) continue;
    if (!fragment.joins_previous) bytes.clear();
    append(bytes, fragment.bytes);
    next = fragment.joins_next ? index + 1 : -1;
    auto slice = fragment.joins_next ? std::nullopt : wire::read_key_slice(bytes, grid);
    if (slice) slices.push_back(std::move(*slice));
  }
  return slices;
}

/// Where the first slice of a P picture starts, in H.264 with start codes.
std::size_t start_of_p_picture(ByteView stream) {
  constexpr std::array<std::uint8_t, 3> kStartCode = {0, 0, 1};
  for (std::size_t at = 0; at + kStartCode.size() < stream.size(); ++at) {
    if (std::ranges::equal(stream.subspan(at, kStartCode.size()), kStartCode) &&
        (stream[at + kStartCode.size()] & 0x1f) == 1)
      return at;
  }
  return stream.size();
}

bool has_losses(const KeyPicture& key) { return std::ranges::count(key.lost, true) > 0; }

}  // namespace

WynerZivReceiver::WynerZivReceiver(const wire::Description& stream, Concealer concealer,
                                   double noise_scale, Background background)
    : size_(stream.format.size),
      shared_(std::make_shared<Shared>(stream, noise_scale)),
      concealer_(std::move(concealer)),
      background_(std::move(background)),
      key_decoder_(wire::Standard::kH264, size_),
      shown_(Past::none(size_)) {}

CodecReceiver::Added WynerZivReceiver::add(const wire::DatagramView& datagram, Time captured,
                                           Time now) {
  const wire::Header& header = datagram.header;
  if (header.content == wire::Content::kParity && exchanges_.contains(header.picture))
    exchanges_.at(header.picture).receive(datagram, now);
  if (header.content != wire::Content::kKeySlice || !shared_->coding.is_key(header.picture))
    return Added::kNothing;
  return jitter_buffer_.add(datagram, captured, now) ? Added::kNew : Added::kNothing;
}

std::optional<CodecReceiver::Progress> WynerZivReceiver::progress(std::int64_t picture) const {
  return progress_of(jitter_buffer_.find(picture));
}

std::optional<v1::Feedback> WynerZivReceiver::decode(std::int64_t picture) {
  if (!shared_->coding.is_key(picture)) {
    if (!exchanges_.contains(picture)) waiting_.insert(picture);
    return std::nullopt;
  }
  DecodedPicture decoded = decode_key(picture);
  std::vector<bool> lost(decoded.trust.size());
  for (int index = 0; index < std::ssize(lost); ++index) lost[index] = decoded.is_lost(index);
  const Past earlier{
      key_at(picture - 1).picture, {}, keys_.empty() || keys_.begin()->first >= picture};
  keys_[picture] = {conceal(concealer_, std::move(decoded), earlier).picture, std::move(lost)};
  return std::nullopt;
}

std::vector<v1::Feedback> WynerZivReceiver::work(const Outlook& outlook) {
  open_exchanges(outlook);
  std::vector<v1::Feedback> feedback;
  bool all_decoded = true;
  for (auto& [picture, exchange] : exchanges_) {
    const Exchange::Timing timing{outlook.now, outlook.play_time(picture), outlook.rtt,
                                  outlook.reordering_tolerance};
    if (auto request = exchange.work(timing, experience_)) {
      request->set_picture(picture);
      *feedback.emplace_back().mutable_parity() = std::move(*request);
    }
    all_decoded &= exchange.is_decoded();
    if (all_decoded) settled_ = std::max(settled_, picture);
  }
  if (settled_ > told_) feedback.emplace_back().mutable_parity()->set_picture(told_ = settled_);
  return feedback;
}

std::optional<Time> WynerZivReceiver::next_work() const {
  std::optional<Time> next;
  for (const auto& [picture, exchange] : exchanges_) next = earliest(next, exchange.next_work());
  return next;
}

ShownPicture WynerZivReceiver::play(std::int64_t picture, std::int64_t oldest) {
  const bool is_key = shared_->coding.is_key(picture);
  ShownPicture shown = is_key ? play_key(picture) : play_between(picture);
  shown.record.set_concealed_mbs(static_cast<int>(std::ranges::count(shown.concealed, true)));
  shown_ = {shown.picture,
            {},
            shown_.blank && shown.record.concealed_mbs() == std::ssize(shown.concealed)};
  if (!is_key && picture < oldest) settled_ = std::max(settled_, picture);

  jitter_buffer_.forget_before(picture + 1);
  waiting_.erase(waiting_.begin(), waiting_.upper_bound(picture));
  flawed_.erase(picture);
  exchanges_.erase(picture);
  // Of the keyframes shown in a silence, none is worth keeping.
  std::erase_if(keys_, [&](const auto& entry) {
    return entry.first < oldest - 2 || (entry.first >= oldest && entry.first <= picture);
  });
  return shown;
}

KeyPicture WynerZivReceiver::key_at(std::int64_t picture) const {
  if (keys_.contains(picture)) return keys_.at(picture);
  const auto after = keys_.upper_bound(picture);
  return {after == keys_.begin() ? shown_.picture : std::prev(after)->second.picture,
          std::vector<bool>(MacroblockGrid(size_).count(), true)};
}

/// What the slices do not cover is lost. So is all of it, until parameter sets have come.
DecodedPicture WynerZivReceiver::decode_key(std::int64_t picture) {
  const PictureParts* parts = jitter_buffer_.find(picture);
  DecodedPicture decoded(size_);
  if (parts == nullptr) return decoded;
  const std::vector<wire::KeySlice> slices = whole_slices(*parts, MacroblockGrid(size_));
  Bytes stream;
  for (const wire::KeySlice& slice : slices) append(stream, slice.units);
  key_decoder_.start_again();
  // A difference is predicted from the flat keyframe that comes before it.
  const std::size_t p_picture =
      shared_->coding.may_be_difference(picture) ? start_of_p_picture(stream) : stream.size();
  const bool is_difference = p_picture < stream.size();
  const auto reference = is_difference ? std::optional(key_at(picture - 1)) : std::nullopt;
  const std::size_t start = is_difference ? p_picture : 0;
  if (reference && !key_decoder_.decode(ByteView(stream).first(start))) return decoded;
  std::optional<Picture> samples = key_decoder_.decode(ByteView(stream).subspan(start));
  if (!samples) return decoded;
  decoded.picture = std::move(*samples);
  if (reference) decoded.picture = sum_of(*reference->picture, decoded.picture);
  for (const wire::KeySlice& slice : slices) {
    for (int index = slice.macroblocks.first; index <= slice.macroblocks.last; ++index) {
      if (reference && reference->lost[index]) continue;
      decoded.trust[index] = Trust::kSound;
      decoded.modes[index] = h263::Mode::kIntra;
    }
  }
  return decoded;
}

void WynerZivReceiver::open_exchanges(const Outlook& outlook) {
  auto in_hand = std::ranges::count_if(
      exchanges_, [](const auto& entry) { return !entry.second.is_decoded(); });
  const std::int64_t most =
      std::max<std::int64_t>(kMostPixelsInHand / size_.width / size_.height, 2);
  for (; !waiting_.empty() && in_hand < most; ++in_hand) {
    const std::int64_t picture = *waiting_.begin();
    const bool is_last = outlook.ended && picture + 1 == outlook.known;
    if (picture >= outlook.known || (!is_last && !keys_.contains(picture + 1))) return;
    waiting_.erase(picture);
    const KeyPicture before = key_at(picture - 1);
    const KeyPicture after = key_at(is_last ? picture : picture + 1);
    if (has_losses(before) || (has_losses(after) && !is_last)) flawed_.insert(picture);
    exchanges_.try_emplace(picture, shared_, before, after, background_);
  }
}

/// The picture just shown is nearer than the keyframe that its losses were filled from.
ShownPicture WynerZivReceiver::play_key(std::int64_t picture) {
  const KeyPicture key = key_at(picture);
  ShownPicture shown{key.picture, key.lost, {}};
  if (has_losses(key)) {
    DecodedPicture decoded(size_);
    decoded.picture = key.picture->clone();
    for (std::size_t index = 0; index < key.lost.size(); ++index) {
      if (key.lost[index]) continue;
      decoded.trust[index] = Trust::kSound;
      decoded.modes[index] = h263::Mode::kIntra;
    }
    shown.record.set_distrusted_mbs(decoded.lost_count());
    shown.picture = conceal(concealer_, std::move(decoded), shown_).picture;
  }
  if (const PictureParts* parts = jitter_buffer_.find(picture)) {
    shown.record.set_datagrams(static_cast<int>(parts->fragments.size()));
    shown.record.set_datagrams_corrupt(parts->corrupt_count());
  }
  return shown;
}

ShownPicture WynerZivReceiver::play_between(std::int64_t picture) {
  const int macroblocks = MacroblockGrid(size_).count();
  ShownPicture shown{shown_.picture, {}, {}};
  if (const auto found = exchanges_.find(picture); found != exchanges_.end()) {
    const Exchange& exchange = found->second;
    shown.record = exchange.record();
    shown.record.set_late(exchange.is_busy());
    if (exchange.progress().picture) shown.picture = exchange.progress().picture;
    if (!exchange.is_decoded() && shown.record.wz_requests() > 0)
      experience_.estimate.learn(exchange.progress().decoded, shared_->coding.parts());
  }
  const bool decoded = shown.record.wz_decoded();
  shown.concealed.assign(macroblocks, !decoded);
  shown.record.set_distrusted_mbs(decoded && !flawed_.contains(picture) ? 0 : macroblocks);
  return shown;
}

}  // namespace rainfade::wyner_ziv
