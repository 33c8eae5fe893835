#include "receiver/transport/packet_repair.hpp"

#include <utility>

#include "common/wire/rtp.hpp"

namespace rainfade {
namespace {

/// Reports go on while nothing arrives, since that is how a sender learns of a stall.
constexpr Duration kReportPeriod{33'000};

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
  sends_reports_ = status.wants_path_reports() && !status.ended();
  sends_nacks_ = status.resends();
}

PacketRepair::Received PacketRepair::receive(const OwnDatagram& datagram, Time now) {
  ++heard_;
  const wire::Header& header = datagram.view.header;
  const bool keeps = expects_fec(datagram);
  if (!keeps && !sends_reports_ && !sends_nacks_) {
    // What goes by unseen must not be taken for lost, if repair is turned on later.
    if (nacks_.has_begun()) start_again();
    return {};
  }
  if (nacks_.is_lost_by(header)) start_again();
  Received received{nacks_.note_arrival(header, datagram.view.intact, now)};
  if (Bytes sent = keeps ? as_sent(datagram) : Bytes(); !sent.empty())
    received.rebuilt = read(fec_decoder_.add(nacks_.number_of(header.sequence), std::move(sent)));
  return received;
}

std::vector<wire::Datagram> PacketRepair::receive(fec::SlidingParity parity, Time now) {
  has_fec_ = true;
  if (!nacks_.has_begun()) return {};
  parity.first = nacks_.number_of(parity.first);
  nacks_.note_sent(parity.first + parity.count - 1, now);
  return read(fec_decoder_.add(parity));
}

std::optional<v1::Feedback> PacketRepair::poll(const RepairTiming& timing) {
  if (!nacks_.has_begun()) return std::nullopt;
  std::optional<v1::Feedback> feedback;
  if (auto nack = sends_nacks_ ? nacks_.request(timing) : std::nullopt)
    *feedback.emplace().mutable_resend() = std::move(*nack);
  if (sends_reports_ && timing.now >= next_report_ && !feedback) {
    *feedback.emplace().mutable_path() = nacks_.report(timing);
    next_report_ = timing.now + kReportPeriod;
  }
  return feedback;
}

std::optional<Time> PacketRepair::next_wakeup() const {
  if (!nacks_.has_begun()) return std::nullopt;
  return earliest(sends_nacks_ ? nacks_.next_request() : std::nullopt,
                  sends_reports_ ? std::optional(next_report_) : std::nullopt);
}

/// Standard RTP is always kept, since that costs only a copy.
bool PacketRepair::expects_fec(const OwnDatagram& datagram) const {
  return has_fec_ || !datagram.is_sealed || (!has_status_ && heard_ <= kKeptOnTrust);
}

std::vector<wire::Datagram> PacketRepair::read(const fec::SlidingDecoder::Rebuilt& rebuilt) {
  std::vector<wire::Datagram> datagrams;
  for (const auto& [number, bytes] : rebuilt) {
    nacks_.note_rebuilt(number);
    if (auto datagram = wire::read_own_datagram(bytes)) datagrams.push_back(std::move(*datagram));
  }
  return datagrams;
}

void PacketRepair::start_again() {
  nacks_ = {};
  fec_decoder_ = {};
}

}  // namespace rainfade
