#include "receiver/forwarder.hpp"

#include <random>
#include <utility>

#include "common/video/session_description.hpp"
#include "common/wire/rtp.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kForwardedPayloadBytes = 1200 - 12;

/// These make about 150 Mbit/s.
constexpr std::size_t kForwardedInBurst = 32;
constexpr Duration kForwardedBurstPeriod{2000};

}  // namespace

Forwarder::Forwarder(EventLoop& loop, const Address& to,
                     std::optional<std::string> session_description)
    : address_(to),
      peer_(to),
      socket_(loop, peer_, {}),
      session_description_(std::move(session_description)) {
  header_.stream = std::random_device()();
}

void Forwarder::add(const wire::CodedPicture& picture, std::uint32_t stream,
                    const VideoFormat& format, Time now) {
  const wire::PayloadFormat& payload_format = wire::payload_format_of(picture.standard);
  if (std::exchange(stream_, stream) != stream) offset_ = now - picture.shown_at;
  if (session_description_ && picture.has(&wire::UnitKind::is_parameter_set)) {
    wire::ParameterSets sets(payload_format);
    sets.note(picture.units);
    OutputFile(*std::exchange(session_description_, std::nullopt))
        .write(write_session({address_.host, address_.port, is_multicast(peer_.endpoint()),
                              picture.standard, sets.all(), format.rate}));
  }
  header_.timestamp = wire::to_timestamp(picture.shown_at + offset_);
  for (const Bytes& unit : picture.units) {
    const std::vector<Bytes> payloads = payload_format.packetize(unit, kForwardedPayloadBytes);
    for (const Bytes& payload : payloads) {
      ++header_.sequence;
      header_.last_fragment = &unit == &picture.units.back() && &payload == &payloads.back();
      waiting_.push_back(wire::write_plain_rtp(header_, payload));
    }
  }
}

void Forwarder::flush(Time now) {
  if (waiting_.empty() || now < next_burst_) return;
  // Whatever the stream's rate, what waits is gone in a few bursts.
  const auto end =
      waiting_.begin() + static_cast<std::ptrdiff_t>(std::min(
                             waiting_.size(), std::max(kForwardedInBurst, waiting_.size() / 16)));
  socket_.send(std::vector<ByteView>(waiting_.begin(), end), peer_.endpoint());
  waiting_.erase(waiting_.begin(), end);
  next_burst_ = now + kForwardedBurstPeriod;
}

}  // namespace rainfade
