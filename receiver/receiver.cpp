#include "receiver/receiver.hpp"

#include <algorithm>
#include <utility>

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
    : role_(std::move(role)),
      decoding_{settings.receiver(),
                settings.fec().has_rescue()
                    ? std::optional(wire::rescue_named(settings.fec().rescue()))
                    : std::nullopt,
                role_.threads},
      listening_since_(now),
      next_probe_(now),
      demultiplexer_(
          {settings.fec().decision() == "soft" ? wire::Decision::kSoft : wire::Decision::kAsAsked,
           role_.key, role_.plays_foreign}),
      foreign_(role_.parameter_sets) {
  counts_.set_receiver(role_.id);
}

void Receiver::receive(ByteView tagged, Time now) {
  Demultiplexer::Result read = demultiplexer_.read(tagged);
  counts_.set_datagrams_arrived(demultiplexer_.arrived());
  counts_.set_datagrams_refused(demultiplexer_.refused());
  if (const auto* own = std::get_if<OwnDatagram>(&read)) {
    measure(*own);
    mend(own->view, own->bytes, now);
  } else if (auto* fec = std::get_if<wire::ParityDatagram>(&read)) {
    if (!current_ || fec->stream != current_->stream()) return;
    current_->repair().receive(std::move(fec->parity), now);
    take_rebuilt(*current_, now);
  } else if (const auto* told = std::get_if<wire::ColourDatagram>(&read)) {
    player_for(told->stream, now).note_colour(told->colour);
  } else if (auto* foreign = std::get_if<ForeignDatagram>(&read)) {
    for (const auto& [ready, at] : foreign_.add(std::move(foreign->datagram), now))
      take(wire::view_of(ready), at);
  }
}

void Receiver::measure(const OwnDatagram& datagram) {
  if (datagram.corrected == nullptr || datagram.view.header.stream != measured_stream_) return;
  meter_.add(wire::count_errors(datagram.bytes, *datagram.corrected), datagram.was_decoded_soft);
}

/// Parity is of the bytes that were sent, so a datagram that was corrected is written again.
void Receiver::mend(wire::DatagramView datagram, ByteView bytes, Time now) {
  StreamPlayer& player = player_for(datagram.header.stream, now);
  PacketRepair& repair = player.repair();
  const bool is_rtp = datagram.header.content == wire::Content::kRtpVideo;
  if (is_rtp) repair.keep_datagrams();
  if (!repair.is_active()) return take(datagram, now);

  Bytes sent;
  if (repair.keeps_datagrams() && datagram.intact) {
    sent = is_rtp ? Bytes(bytes.begin(), bytes.end())
                  : wire::write_datagram({datagram.header,
                                          datagram.description != nullptr
                                              ? std::optional(*datagram.description)
                                              : std::nullopt,
                                          {datagram.payload.begin(), datagram.payload.end()}});
    if (sent.size() != bytes.size()) sent.clear();  // its description was beyond repair
  }
  datagram.repaired = repair.receive(datagram.header, datagram.intact, std::move(sent), now);
  take(datagram, now);
  take_rebuilt(player, now);
}

void Receiver::take_rebuilt(StreamPlayer& player, Time now) {
  for (const auto& [number, bytes] : player.repair().take_rebuilt()) {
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
  demultiplexer_.note_own_stream(status.stream());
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
  if (!current_) current_.emplace(decoding_, stream, listening_since_);
  if (stream == current_->stream()) return *current_;
  if (!successor_ || stream != successor_->player.stream()) {
    successor_ = Successor{{decoding_, stream, now}, now};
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
