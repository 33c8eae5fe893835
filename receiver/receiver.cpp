#include "receiver/receiver.hpp"

#include <algorithm>
#include <utility>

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
      next_probe_(now) {
  counts_.set_receiver(role_.id);
}

void Receiver::receive(ByteView bytes, Time now) {
  if (bytes.size() != wire::kEndMarkerBytes)
    counts_.set_datagrams_arrived(counts_.datagrams_arrived() + 1);
  if (const auto expected = follower_.read(bytes)) return take(*expected, now);
  if (const auto datagram = read(bytes)) take(wire::view_of(*datagram), now);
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

std::optional<wire::Datagram> Receiver::read(ByteView bytes) {
  if (!wire::is_envelope(bytes)) {
    std::optional<wire::Datagram> datagram = wire::read_datagram(bytes);
    if (datagram) follower_.follow(*datagram, bytes.size());
    if (is_measured(datagram)) meter_.add(wire::count_errors(bytes, *datagram), false);
    return datagram;
  }
  const std::optional<SoftBits> soft = envelopes_.add(bytes);
  auto datagram = soft ? wire::read_soft_datagram(*soft, decision_) : std::nullopt;
  if (is_measured(datagram)) {
    meter_.add(wire::count_errors(decide(*soft), *datagram),
               decision_ == wire::Decision::kSoft || datagram->header.protection.soft);
  }
  return datagram;
}

bool Receiver::is_measured(const std::optional<wire::Datagram>& datagram) const {
  return datagram && !datagram->header.raw && datagram->header.stream == measured_stream_;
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
