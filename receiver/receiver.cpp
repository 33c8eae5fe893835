#include "receiver/receiver.hpp"

#include <algorithm>
#include <utility>

#include "common/base/ecn.hpp"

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
    : role_(std::move(role)),
      decoding_{
          settings.receiver(),
          settings.fec().has_rescue() ? std::optional(wire::rescue_named(settings.fec().rescue()))
                                      : std::nullopt,
          role_.threads,
          settings.fec().decision() == "soft" ? wire::Decision::kSoft : wire::Decision::kAsAsked,
          role_.clock},
      listening_since_(now),
      next_probe_(now),
      demultiplexer_({decoding_.decision, role_.key, role_.plays_foreign}),
      foreign_(role_.parameter_sets) {
  counts_.set_receiver(role_.id);
}

void Receiver::receive(ByteView tagged, Time now, std::uint8_t tos) {
  Demultiplexer::Result read = demultiplexer_.read(tagged);
  counts_.set_datagrams_arrived(demultiplexer_.arrived());
  counts_.set_datagrams_refused(demultiplexer_.refused());
  if (!std::holds_alternative<std::monostate>(read) && (tos & kEcnBits) == kEcnBits) ++marked_;
  if (const auto* own = std::get_if<OwnDatagram>(&read)) {
    measure(*own, now);
    IncomingStream& stream = stream_for(own->view.header.stream, now);
    stream.receive(*own, now);
    note_activity(stream, now);
  } else if (auto* fec = std::get_if<wire::ParityDatagram>(&read)) {
    if (current_ && fec->stream == player()->stream())
      current_->receive(std::move(fec->parity), now);
  } else if (const auto* told = std::get_if<wire::ColourDatagram>(&read)) {
    stream_for(told->stream, now).note_colour(told->colour);
  } else if (const auto* corrupt = std::get_if<CorruptDatagram>(&read)) {
    if (corrupt->stream == measured_stream_) meter_.add_uncoded(tagged.size(), true, now);
  } else if (auto* foreign = std::get_if<ForeignDatagram>(&read)) {
    for (const auto& [ready, at] : foreign_.add(std::move(foreign->datagram), now)) {
      IncomingStream& stream = stream_for(ready.header.stream, at);
      stream.play(wire::view_of(ready), at);
      note_activity(stream, at);
    }
  }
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
    const Duration needed = std::max(kTimeAlone, format ? format->duration_of(2) : Duration{});
    successor_->is_proven |= now - successor_->first_heard >= needed;
  }
}

void Receiver::receive(const v1::SenderStatus& status, Time now) {
  const Time probed{Duration{status.probe().sent_us()}};
  const bool ours = status.has_probe() && status.receiver() == role_.id &&
                    probed >= listening_since_ && probed <= now;
  demultiplexer_.note_own_stream(status.stream());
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
  Output output = current_ ? current_->poll(now) : Output{};
  if (now >= next_probe_) {
    v1::Probe& probe = *output.feedback.emplace_back().mutable_probe();
    probe.set_sent_us(now.time_since_epoch().count());
    probe.set_reads_stripes(true);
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
    if (feedback.has_path()) feedback.mutable_path()->set_marked(marked_);
  }
  count(output);
  return output;
}

Time Receiver::next_wakeup() const {
  if (can_hand_over()) return successor_->first_heard;
  return *earliest(earliest(next_probe_, meter_.next_due()),
                   current_ ? current_->next_wakeup() : std::nullopt);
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
