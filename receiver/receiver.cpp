#include "receiver/receiver.hpp"

#include <algorithm>
#include <utility>

#include "common/wire/colour_datagram.hpp"
#include "common/wire/parity_datagram.hpp"
#include "common/wire/rtp.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

constexpr Duration kFirstProbePeriod = 100ms;
constexpr Duration kProbePeriod = 500ms;

/// A new stream proves itself by being the only one for this long, or for two pictures if that is
/// longer. So does one that the back channel names.
constexpr Duration kTimeAlone = 400ms;

}  // namespace

Receiver::Receiver(const Settings& settings, Time now, ReceiverRole role)
    : settings_(settings.receiver()),
      decision_(settings.fec().decision() == "soft" ? wire::Decision::kSoft
                                                    : wire::Decision::kAsAsked),
      role_(std::move(role)),
      raw_{settings.fec().has_rescue() ? std::optional(wire::rescue_named(settings.fec().rescue()))
                                       : std::nullopt,
           role_.threads},
      listening_since_(now),
      next_probe_(now),
      foreign_(role_.parameter_sets) {
  counts_.set_receiver(role_.id);
}

std::pair<ByteView, ByteView> Receiver::without_tag(ByteView bytes) const {
  constexpr std::size_t kTag = wire::StreamKey::kTagBytes;
  if (!role_.key) return {bytes, {}};
  if (bytes.size() < kTag) return {};
  return {bytes.first(bytes.size() - kTag), bytes.last(kTag)};
}

template <typename Covered>
bool Receiver::is_vouched_for(const Covered& covered, ByteView tag) {
  if (!role_.key || (!tag.empty() && role_.key->vouches_for(covered, tag))) return true;
  counts_.set_datagrams_refused(counts_.datagrams_refused() + 1);
  return false;
}

void Receiver::receive(ByteView tagged, Time now) {
  const auto [bytes, tag] = without_tag(tagged);
  if (bytes.size() != wire::kEndMarkerBytes)
    counts_.set_datagrams_arrived(counts_.datagrams_arrived() + 1);
  if (const auto expected = follower_.read(bytes)) {
    if (is_vouched_for(expected->header, tag)) mend(*expected, bytes, now);
    return;
  }
  if (!wire::is_envelope(tagged)) return read(tagged, {}, now);
  if (const std::optional<SoftBits> soft = envelopes_.add(tagged)) read(decide(*soft), *soft, now);
}

void Receiver::read(ByteView tagged, std::span<const SoftBit> soft, Time now) {
  const auto [bytes, tag] = without_tag(tagged);
  if (!soft.empty()) soft = soft.first(8 * bytes.size());
  if (auto parity = wire::read_parity_datagram(bytes)) {
    if (!is_vouched_for(bytes, tag) || !current_ || parity->stream != current_->stream()) return;
    current_->mender().receive(std::move(parity->parity), now);
    return take_rebuilt(*current_, now);
  }
  if (const auto told = wire::read_colour_datagram(bytes, soft)) {
    if (is_vouched_for(bytes, tag)) player_for(told->stream, now).note_colour(told->colour);
    return;
  }
  std::optional<wire::Datagram> datagram = wire::read_own_rtp(bytes);
  if (datagram) {
    if (!is_vouched_for(bytes, tag)) return;
  } else {
    datagram =
        soft.empty() ? wire::read_datagram(bytes) : wire::read_soft_datagram(soft, decision_);
    if (!datagram) return read_foreign(bytes, tag, now);
    if (!is_vouched_for(datagram->header, tag)) return;
    if (soft.empty()) follower_.follow(*datagram, bytes.size());
    measure(*datagram, bytes, !soft.empty());
  }
  own_stream_ = datagram->header.stream;
  mend(wire::view_of(*datagram), bytes, now);
}

void Receiver::read_foreign(ByteView bytes, ByteView tag, Time now) {
  if (!role_.plays_foreign) return;
  auto foreign = wire::read_any_rtp(bytes);
  if (!foreign || foreign->header.stream == own_stream_ || !is_vouched_for(bytes, tag)) return;
  for (const auto& [ready, at] : foreign_.add(std::move(*foreign), now))
    take(wire::view_of(ready), at);
}

void Receiver::measure(const wire::Datagram& datagram, ByteView bytes, bool came_soft) {
  if (datagram.header.raw || datagram.header.stream != measured_stream_) return;
  meter_.add(wire::count_errors(bytes, datagram),
             came_soft && (decision_ == wire::Decision::kSoft || datagram.header.protection.soft));
}

/// Parity is of the bytes that were sent, so a datagram that was corrected is written again.
void Receiver::mend(wire::DatagramView datagram, ByteView bytes, Time now) {
  StreamPlayer& player = player_for(datagram.header.stream, now);
  repair::Mender& mender = player.mender();
  const bool is_h264 = datagram.header.content == wire::Content::kH264;
  if (is_h264) mender.keep_datagrams();
  if (!mender.is_active()) return take(datagram, now);

  Bytes sent;
  if (mender.keeps_datagrams() && datagram.intact) {
    sent = is_h264 ? Bytes(bytes.begin(), bytes.end())
                   : wire::write_datagram({datagram.header,
                                           datagram.description != nullptr
                                               ? std::optional(*datagram.description)
                                               : std::nullopt,
                                           {datagram.payload.begin(), datagram.payload.end()}});
    if (sent.size() != bytes.size()) sent.clear();  // its description was beyond repair
  }
  datagram.repaired = mender.receive(datagram.header, datagram.intact, std::move(sent), now);
  take(datagram, now);
  take_rebuilt(player, now);
}

void Receiver::take_rebuilt(StreamPlayer& player, Time now) {
  for (const auto& [number, bytes] : player.mender().take_rebuilt()) {
    const std::optional<wire::Datagram> datagram = wire::read_own_datagram(bytes);
    if (!datagram || datagram->header.stream != player.stream()) continue;
    wire::DatagramView view = wire::view_of(*datagram);
    view.repaired = true;
    take(view, now);
  }
}

void Receiver::take(const wire::DatagramView& datagram, Time now) {
  StreamPlayer& player = player_for(datagram.header.stream, now);
  if (!player.receive(datagram, now))
    counts_.set_datagrams_without_room(counts_.datagrams_without_room() + 1);
  if (!successor_) return;

  if (&player == &*current_) {
    heard_stranger_ |= successor_->player.has_datagrams();
    successor_.reset();
  } else {
    const auto format = current_->format();
    const Duration needed = std::max(kTimeAlone, format ? format->duration_of(2) : Duration{});
    successor_->is_proven |= now - successor_->first_heard >= needed;
  }
}

void Receiver::receive(const v1::SenderStatus& status, Time now) {
  const Time probed{Duration{status.probe().sent_us()}};
  const bool ours = status.has_probe() && status.receiver() == role_.id &&
                    probed >= listening_since_ && probed <= now;
  own_stream_ = status.stream();
  StreamPlayer& player = player_for(status.stream(), now);
  player.receive(status, ours ? std::optional(probed) : std::nullopt, now);
  if (&player != &*current_) successor_->is_proven = true;
  measured_stream_ = status.wants_link_reports() ? std::optional(status.stream()) : std::nullopt;
}

Receiver::Output Receiver::poll(Time now) {
  if (can_hand_over()) {
    current_ = std::move(successor_->player);
    successor_.reset();
  }
  Output output = current_ ? current_->poll(now) : Output{};
  if (now >= next_probe_) {
    output.feedback.emplace_back().mutable_probe()->set_sent_us(now.time_since_epoch().count());
    next_probe_ =
        now + (current_ && current_->clock().is_settled() ? kProbePeriod : kFirstProbePeriod);
  }
  if (auto report = meter_.take(now); report && measured_stream_) {
    v1::Feedback& feedback = output.feedback.emplace_back();
    feedback.set_stream(*measured_stream_);
    *feedback.mutable_link() = std::move(*report);
  }
  for (v1::Feedback& feedback : output.feedback) feedback.set_receiver(role_.id);
  count(output);
  return output;
}

Time Receiver::next_wakeup() const {
  if (can_hand_over()) return successor_->first_heard;
  return *earliest(earliest(next_probe_, meter_.next_due()),
                   current_ ? current_->next_wakeup() : std::nullopt);
}

bool Receiver::finished() const {
  return !role_.stays && current_ && current_->has_ended() && current_->has_caught_up();
}

StreamPlayer& Receiver::player_for(std::uint32_t stream, Time now) {
  if (!current_) current_.emplace(settings_, stream, listening_since_, raw_);
  if (stream == current_->stream()) return *current_;
  if (!successor_ || stream != successor_->player.stream()) {
    successor_ = Successor{{settings_, stream, now, raw_}, now};
  }
  return successor_->player;
}

bool Receiver::can_hand_over() const {
  if (!successor_ || !current_->has_caught_up()) return false;
  if (current_->has_ended() && !role_.stays) return false;
  if (!current_->has_pictures()) return true;
  return successor_->player.has_datagrams() && (successor_->is_proven || current_->has_ended());
}

void Receiver::count(const Output& output) {
  if (output.shown) counts_.set_distrusted_mbs(output.shown->record.distrusted_mbs());
  for (const ShownPicture& shown : output.confirmed) {
    const v1::PlayedPicture& played = shown.record;
    counts_.set_frames(counts_.frames() + 1);
    counts_.set_frames_distrusted(counts_.frames_distrusted() +
                                  (played.distrusted_mbs() > 0 ? 1 : 0));
    counts_.set_frames_late(counts_.frames_late() + (played.late() ? 1 : 0));
    counts_.set_late_us_max(std::max(counts_.late_us_max(), played.late_us()));
    counts_.set_datagrams(counts_.datagrams() + played.datagrams());
    counts_.set_datagrams_corrupt(counts_.datagrams_corrupt() + played.datagrams_corrupt());
    counts_.set_datagrams_late(counts_.datagrams_late() + played.datagrams_late());
  }
}

}  // namespace rainfade
