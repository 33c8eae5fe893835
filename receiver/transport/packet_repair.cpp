#include "receiver/transport/packet_repair.hpp"

#include <utility>

#include "common/wire/rtp.hpp"

namespace rainfade {
namespace {

/// Until a status tells whether the stream has FEC, this many datagrams are kept in case it has.
constexpr std::int64_t kKeptOnTrust = 4 * fec::kLongestRun;

/// FEC sums the bytes that were sent, so a datagram that was corrected is written again. The result
/// is empty if those bytes are not known.
Bytes as_sent(const OwnDatagram& datagram) {
  const wire::DatagramView& view = datagram.view;
  if (!view.intact) return {};
  if (!datagram.is_sealed) return {datagram.bytes.begin(), datagram.bytes.end()};
  Bytes sent = wire::write_datagram(wire::copy_of(view));
  if (sent.size() != datagram.bytes.size()) sent.clear();  // its description was beyond repair
  return sent;
}

}  // namespace

void PacketRepair::follow(const v1::SenderStatus& status) {
  has_status_ = true;
  has_fec_ |= status.parity_span() > 0;
  // With several paths a gap may be only a slower path's, so the PathMerger reports instead.
  sends_reports_ = status.wants_path_reports() && !status.ended() && !status.labels_paths();
  sends_nacks_ = status.resends() && !status.labels_paths();
}

PacketRepair::Received PacketRepair::receive(const OwnDatagram& datagram, Time now) {
  ++heard_;
  const wire::Header& header = datagram.view.header;
  const bool keeps = expects_fec(datagram);
  if (!keeps && !sends_reports_ && !sends_nacks_) {
    // What goes by unseen must not be taken for lost, if repair is turned on later.
    numbered_.reset();
    return {};
  }
  if (!numbered_ || numbered_->nacks.is_lost_by(header)) numbered_.emplace(header);
  auto& [nacks, arrivals, fec_decoder] = *numbered_;
  const std::int64_t number = nacks.number_of(header.sequence);
  // A stripe's bit errors are for the code to correct.
  const bool is_usable = datagram.view.intact || header.content == wire::Content::kStripe;
  Received received{nacks.note_arrival(header, is_usable, now)};
  arrivals.note_sent(number, now);
  if (!received.is_retransmission) arrivals.note_arrival(number, header, is_usable, now);
  if (Bytes sent = keeps ? as_sent(datagram) : Bytes(); !sent.empty())
    received.rebuilt = read(fec_decoder.add(number, std::move(sent)));
  return received;
}

std::vector<wire::Datagram> PacketRepair::receive(fec::SlidingParity parity, Time now) {
  has_fec_ = true;
  if (!numbered_) return {};
  auto& [nacks, arrivals, fec_decoder] = *numbered_;
  parity.first = nacks.number_of(parity.first);
  nacks.note_sent(parity.first + parity.count - 1, now);
  arrivals.note_sent(nacks.newest(), now);
  return read(fec_decoder.add(parity));
}

void PacketRepair::revise(std::span<const wire::Header> wanted,
                          std::span<const std::uint16_t> needless, Time now) {
  if (!numbered_) return;
  NackGenerator& nacks = numbered_->nacks;
  for (const wire::Header& header : wanted) nacks.note_wanted(header, now);
  for (const std::uint16_t sequence : needless) {
    nacks.note_sent(nacks.number_of(sequence), now);
    nacks.note_rebuilt(nacks.number_of(sequence));
  }
}

std::optional<v1::Feedback> PacketRepair::poll(const RepairTiming& timing) {
  if (!numbered_) return std::nullopt;
  std::optional<v1::Feedback> feedback;
  if (auto nack = sends_nacks_ ? numbered_->nacks.request(timing) : std::nullopt) {
    *feedback.emplace().mutable_resend() = std::move(*nack);
  } else if (sends_reports_ && timing.now >= numbered_->arrivals.next_report()) {
    RepairTiming learnt = timing;
    learnt.reordering_tolerance = rule({}, timing.reordering_tolerance).reordering_tolerance;
    *feedback.emplace().mutable_path() = numbered_->arrivals.report(learnt);
  }
  return feedback;
}

wire::RetransmissionTiming PacketRepair::rule(Duration rtt, Duration tolerance) const {
  return numbered_ ? numbered_->nacks.rule(rtt, tolerance)
                   : wire::RetransmissionTiming{rtt, tolerance};
}

std::optional<Time> PacketRepair::next_wakeup() const {
  if (!numbered_) return std::nullopt;
  return earliest(sends_nacks_ ? numbered_->nacks.next_request() : std::nullopt,
                  sends_reports_ ? std::optional(numbered_->arrivals.next_report()) : std::nullopt);
}

/// Standard RTP is always kept, since that costs only a copy.
bool PacketRepair::expects_fec(const OwnDatagram& datagram) const {
  return has_fec_ || !datagram.is_sealed || (!has_status_ && heard_ <= kKeptOnTrust);
}

std::vector<wire::Datagram> PacketRepair::read(const fec::SlidingDecoder::Rebuilt& rebuilt) {
  std::vector<wire::Datagram> datagrams;
  for (const auto& [number, bytes] : rebuilt) {
    numbered_->nacks.note_rebuilt(number);
    if (auto datagram = wire::read_own_datagram(bytes)) datagrams.push_back(std::move(*datagram));
  }
  return datagrams;
}

}  // namespace rainfade
