#include "receiver/receiver.hpp"

#include <algorithm>
#include <utility>

#include "common/base/ecn.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

constexpr Duration kFirstProbePeriod = 100ms;
constexpr Duration kProbePeriod = 500ms;

/// Datagrams that cannot be read are complained of after this long.
constexpr Duration kTimeUnreadable = 1500ms;

}  // namespace

Receiver::Receiver(const Settings& settings, Time now, ReceiverRole role)
    : role_(std::move(role)),
      decoding_{
          settings.receiver(),
          settings.fec().has_rescue() ? std::optional(wire::rescue_named(settings.fec().rescue()))
                                      : std::nullopt,
          role_.threads,
          settings.fec().decision() == "soft" ? wire::Decision::kSoft : wire::Decision::kAsAsked,
          role_.clock,
          role_.wanted},
      listening_since_(now),
      next_probe_(now),
      demultiplexer_({decoding_.decision, role_.key, role_.plays_foreign,
                      settings.feedback().rtcp() && !role_.has_back_channel}),
      foreign_(role_.session, decoding_,
               settings.feedback().rtcp() ? std::optional(role_.id) : std::nullopt) {
  if (role_.key && role_.key->srtp_master()) srtp_.emplace(*role_.key->srtp_master());
  counts_.set_receiver(role_.id);
}

Receiver::Heard Receiver::receive(ByteView tagged, Time now, std::uint8_t tos) {
  Demultiplexer::Result read = demultiplexer_.read(tagged);
  counts_.set_datagrams_arrived(demultiplexer_.arrived());
  counts_.set_datagrams_refused(demultiplexer_.refused());
  if (!std::holds_alternative<std::monostate>(read) && (tos & kEcnBits) == kEcnBits) ++marked_;
  if (const auto kind = demultiplexer_.unread()) {
    const bool goes_on = unreadable_ && now - unreadable_->latest < kTimeUnreadable;
    unreadable_ = {*kind, goes_on ? unreadable_->since : now, now};
  } else if (!std::holds_alternative<std::monostate>(read)) {
    unreadable_.reset();
  }
  if (auto* foreign = std::get_if<ForeignDatagram>(&read))
    return receive_foreign(std::move(*foreign), now);
  if (const auto* rtcp = std::get_if<wire::Rtcp>(&read))
    return foreign_.receive(*rtcp, now) ? Heard::kPeersRtcp : Heard::kOther;
  if (demultiplexer_.label() && admits_own(now)) note_label(read, tos, now);
  if (const auto* own = std::get_if<OwnDatagram>(&read)) {
    if (!admits_own(now)) return Heard::kOther;
    own_heard_ = now;
    measure(*own, now);
    IncomingStream& stream = stream_for(own->view.header.stream, now);
    stream.receive(*own, now, demultiplexer_.label());
    note_activity(stream, now);
  } else if (auto* fec = std::get_if<wire::ParityDatagram>(&read)) {
    if (current_ && fec->stream == player()->stream())
      current_->receive(std::move(fec->parity), now);
  } else if (const auto* told = std::get_if<wire::ColourDatagram>(&read)) {
    if (admits_own(now)) stream_for(told->stream, now).note_colour(told->colour);
  } else if (const auto* corrupt = std::get_if<CorruptDatagram>(&read)) {
    if (corrupt->stream == measured_stream_) meter_.add_uncoded(tagged.size(), true, now);
  }
  return Heard::kOther;
}

/// A label counts only on a datagram that names its stream, and so has passed any key. A stripe's
/// bit errors are for the code to correct.
void Receiver::note_label(const Demultiplexer::Result& read, std::uint8_t tos, Time now) {
  PathMerger::Arrival arrival{*demultiplexer_.label(), true, (tos & kEcnBits) == kEcnBits};
  const auto is_current = [&](std::uint32_t stream) {
    return current_ && stream == player()->stream();
  };
  if (const auto* own = std::get_if<OwnDatagram>(&read)) {
    arrival.is_usable = own->view.intact || own->view.header.content == wire::Content::kStripe;
    return stream_for(own->view.header.stream, now).note_label(arrival, now);
  }
  if (const auto* probe = std::get_if<wire::ColourDatagram>(&read))
    return stream_for(probe->stream, now).note_label(arrival, now);
  const auto* fec = std::get_if<wire::ParityDatagram>(&read);
  const auto* corrupt = std::get_if<CorruptDatagram>(&read);
  arrival.is_usable = corrupt == nullptr;
  if ((fec != nullptr && is_current(fec->stream)) ||
      (corrupt != nullptr && !role_.key && is_current(corrupt->stream)) ||
      (demultiplexer_.was_replay() && current_ && !successor_))
    current_->note_label(arrival, now);
}

/// Our own stream and another program's give way to each other as two of ours do.
bool Receiver::admits_own(Time now) {
  if (!foreign_.is_busy(now)) return true;
  heard_stranger_ = true;
  return false;
}

bool Receiver::is_own_busy(Time now) const {
  return current_ && player()->has_pictures() &&
         (!player()->has_caught_up() ||
          (!player()->has_ended() && now - kTimeToGiveWay < own_heard_));
}

Receiver::Heard Receiver::receive_foreign(ForeignDatagram datagram, Time now) {
  const bool is_peer = foreign_.receive(std::move(datagram), now);
  if (foreign_.player() != nullptr && is_own_busy(now)) {
    heard_stranger_ = true;
    foreign_.give_way();
    return Heard::kOther;
  }
  if (foreign_.is_busy(now)) {
    current_.reset();
    successor_.reset();
  }
  return is_peer ? Heard::kPeersVideo : Heard::kOther;
}

Receiver::Output Receiver::poll_foreign(Time now) {
  Output output = foreign_.poll(now);
  if (const int overflow = foreign_.player() != nullptr ? foreign_.player()->take_overflow() : 0)
    counts_.set_datagrams_without_room(counts_.datagrams_without_room() + overflow);
  for (Bytes& packet : output.rtcp) {
    if (srtp_) packet = srtp_->protect(std::move(packet)).value_or(Bytes());
  }
  return output;
}

void Receiver::measure(const OwnDatagram& datagram, Time now) {
  if (datagram.view.header.stream != measured_stream_) return;
  if (!datagram.is_sealed) meter_.add_uncoded(datagram.bytes.size(), false, now);
  if (datagram.corrected == nullptr) return;
  meter_.add(wire::count_errors(datagram.bytes, *datagram.corrected), datagram.was_decoded_soft);
}

/// A datagram of the current stream dismisses a successor, and one of the successor may prove it.
void Receiver::note_activity(IncomingStream& stream, Time now) {
  if (const int overflow = stream.take_overflow(); overflow > 0)
    counts_.set_datagrams_without_room(counts_.datagrams_without_room() + overflow);
  if (!successor_) return;

  if (&stream == &*current_) {
    heard_stranger_ |= successor_->stream.player().has_datagrams();
    successor_.reset();
  } else {
    const auto format = player()->format();
    // A new stream proves itself by being the only one for a while. So does one that the back
    // channel names.
    const Duration needed =
        std::max<Duration>(kTimeToGiveWay, format ? format->duration_of(2) : Duration{});
    successor_->is_proven |= now - successor_->first_heard >= needed;
  }
}

void Receiver::receive(const v1::SenderStatus& status, Time now) {
  // A sender of the first release does not count its statuses.
  if (status.serial() > 0 && status.stream() == newest_status_.first &&
      status.serial() <= newest_status_.second)
    return;
  newest_status_ = {status.stream(), status.serial()};
  if (status.labels_paths()) demultiplexer_.expect_labels();
  const Time probed{Duration{status.probe().sent_us()}};
  const bool ours = status.has_probe() && status.receiver() == role_.id &&
                    probed >= listening_since_ && probed <= now;
  demultiplexer_.note_own_stream(status.stream());
  if (!admits_own(now)) return;
  IncomingStream& stream = stream_for(status.stream(), now);
  stream.receive(status, ours ? std::optional(probed) : std::nullopt, now);
  if (&stream != &*current_) successor_->is_proven = true;
  measured_stream_ = status.wants_link_reports() ? std::optional(status.stream()) : std::nullopt;
}

Receiver::Output Receiver::poll(Time now) {
  if (can_hand_over()) {
    current_ = std::move(successor_->stream);
    successor_.reset();
  }
  if (current_ && player()->has_pictures()) foreign_.give_way();
  Output output =
      current_ && foreign_.player() == nullptr ? current_->poll(now) : poll_foreign(now);
  if (now >= next_probe_) {
    v1::Probe& probe = *output.feedback.emplace_back().mutable_probe();
    probe.set_sent_us(now.time_since_epoch().count());
    probe.set_reads_stripes(true);
    probe.set_reads_path_labels(true);
    next_probe_ =
        now + (current_ && player()->clock().is_settled() ? kProbePeriod : kFirstProbePeriod);
  }
  if (auto report = meter_.take(now); report && measured_stream_) {
    v1::Feedback& feedback = output.feedback.emplace_back();
    feedback.set_stream(*measured_stream_);
    *feedback.mutable_link() = std::move(*report);
  }
  for (v1::Feedback& feedback : output.feedback) {
    feedback.set_receiver(role_.id);
    feedback.set_serial(++messages_sent_);
    if (feedback.has_path()) feedback.mutable_path()->set_marked(marked_);
  }
  count(output);
  return output;
}

Time Receiver::next_wakeup() const {
  if (can_hand_over()) return successor_->first_heard;
  return *earliest(
      earliest(next_probe_, meter_.next_due()),
      current_ && foreign_.player() == nullptr ? current_->next_wakeup() : foreign_.next_wakeup());
}

Receiver::Output Receiver::wind_up() {
  Output output;
  if (foreign_.player() != nullptr) output.confirmed = foreign_.player()->take_unconfirmed();
  count(output);
  return output;
}

std::optional<VideoFormat> Receiver::format() const {
  if (foreign_.player() != nullptr) return foreign_.player()->format();
  return current_ ? player()->format() : std::nullopt;
}

std::optional<std::string> Receiver::complaint(Time now) const {
  if (foreign_.is_busy(now) || now - kTimeUnreadable < own_heard_) return std::nullopt;
  if (counts_.datagrams_refused() > 0 && own_heard_ == Time::min() &&
      foreign_.player() == nullptr) {
    return srtp_ ? "datagrams are arriving that are not SRTP under this receiver's key; give their "
                   "sender --encrypt and the same one"
                 : "datagrams are arriving without this receiver's key; give their sender the same "
                   "one";
  }
  if (!unreadable_ || unreadable_->latest - unreadable_->since < kTimeUnreadable)
    return foreign_.complaint(now);
  using enum Demultiplexer::Unread;
  if (unreadable_->kind == kTransportStream)
    return "MPEG-TS is arriving, and the receiver plays only RTP; give it to `rainfade-sender -i "
           "udp://...`";
  if (unreadable_->kind == kNotRtp) return "datagrams are arriving that are neither ours nor RTP";
  return "our datagrams are arriving, and none can be read: they have bit errors, or a key or "
         "--encrypt that this receiver lacks";
}

bool Receiver::finished() const {
  return !role_.stays && current_ && player()->has_ended() && player()->has_caught_up();
}

IncomingStream& Receiver::stream_for(std::uint32_t stream, Time now) {
  if (!current_) current_.emplace(decoding_, stream, listening_since_);
  if (stream == player()->stream()) return *current_;
  if (!successor_ || stream != successor_->stream.player().stream()) {
    successor_ = Successor{{decoding_, stream, now}, now};
  }
  return successor_->stream;
}

bool Receiver::can_hand_over() const {
  if (!successor_ || !player()->has_caught_up()) return false;
  if (player()->has_ended() && !role_.stays) return false;
  if (!player()->has_pictures()) return true;
  return successor_->stream.player().has_datagrams() &&
         (successor_->is_proven || player()->has_ended());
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
