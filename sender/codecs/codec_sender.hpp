// One codec's way from a picture to paced datagrams. The Sender keeps the schedule around it.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "common/h263/motion.hpp"
#include "common/settings/schema.hpp"
#include "common/video/macroblock_range.hpp"
#include "common/video/picture.hpp"
#include "common/wire/datagram.hpp"
#include "proto/feedback.pb.h"
#include "proto/record.pb.h"
#include "sender/transport/budget.hpp"
#include "sender/transport/pacer.hpp"
#include "sender/transport/picture_target.hpp"

namespace rainfade {

class Transmitter {
 public:
  /// The end of the stream is announced several times, so that one burst of loss cannot hide it.
  static constexpr std::array<Duration, 4> kEndGaps = {Duration{1000}, Duration{20'000},
                                                       Duration{40'000}, Duration{80'000}};

  virtual ~Transmitter() = default;

  /// Codes `source` as picture `number`, captured at `now`, and queues its datagrams. The record
  /// has all that is the codec's.
  virtual v1::SentPicture send(const Picture& source, std::int64_t number, const Settings& settings,
                               Time now) = 0;

  /// Queues a marker for each of kEndGaps, behind the last picture.
  void announce_end(Time now) {
    header_.end_of_stream = true;
    header_.joins_previous = false;
    for (const Duration gap : kEndGaps) {
      ++header_.sequence;
      pacer_.add_after(gap, wire::write_datagram({header_, std::nullopt, {}}), now);
    }
  }

  /// Notes that a receiver is there, whatever stream it knows of.
  virtual void hear(std::uint32_t /*receiver*/) {}
  virtual void receive(const v1::Feedback& /*feedback*/, Time /*now*/) {}

  /// Some or all of the datagrams that are due. next_due() says if there are more.
  virtual std::vector<Bytes> take_due(Time now) { return pacer_.take_due(now); }
  virtual std::optional<Time> next_due() const { return pacer_.next_due(); }
  virtual void recycle(std::vector<Bytes>&& /*datagrams*/) {}

  void expect_repair(const repair::Outlook& outlook) { repair_ = outlook; }

  /// Takes what repair has sent from the budget, if there is one.
  void charge(std::size_t bytes) {
    if (budget_) budget_->spend(bytes);
  }

  /// What the budget has in hand, if there is one.
  std::optional<double> bytes_to_spare() const {
    return budget_ ? std::optional(budget_->balance()) : std::nullopt;
  }

  /// What has been sent on request since the last call, for pictures that were recorded before.
  virtual std::vector<v1::SentPicture> take_supplements() { return {}; }

  /// Whether more may yet be sent for a picture.
  virtual bool may_add_to(std::int64_t /*picture*/) const { return false; }

  /// Whether the description is due again, for a receiver that joins late. It goes by pictures and
  /// not by the clock, so that a live run sends the same bytes as a simulated one.
  bool is_description_due(std::int64_t picture) const {
    constexpr Duration kPeriod{500'000};
    return picture % std::max<std::int64_t>(description_.format.pictures_in(kPeriod), 1) == 0;
  }

  const wire::Description& description() const { return description_; }
  const wire::Header& header() const { return header_; }
  const h263::KnownMotion& motion() const { return motion_; }
  MacroblockRange refreshed() const { return refreshed_; }

 protected:
  Transmitter(const wire::Description& description, std::uint32_t stream)
      : description_(description) {
    header_.stream = stream;
  }

  /// `reserve` is as Budget takes it.
  void follow_budget(const Settings& settings, double reserve) {
    const double kbps = settings.link().budget_kbps();
    if (kbps == 0) return budget_.reset();
    if (!budget_)
      budget_.emplace(kbps, description_.format, kEndGaps.size() * wire::kEndMarkerBytes, reserve);
    budget_->set_rate(kbps);
    budget_->expect_repair(repair_.share);
  }

  /// Gives `header` the next sequence number, and counts the datagram in `record`.
  Bytes write(wire::Header header, bool described, ByteView payload, v1::SentPicture& record) {
    header.sequence = ++header_.sequence;
    Bytes datagram =
        wire::write_datagram({header, described ? std::optional(description_) : std::nullopt,
                              Bytes(payload.begin(), payload.end())});
    const auto parity = static_cast<int>(wire::parity_size(payload.size(), header.protection));
    record.set_datagrams(record.datagrams() + 1);
    record.set_parity_bytes(record.parity_bytes() + parity);
    record.set_wire_bytes(record.wire_bytes() + static_cast<int>(datagram.size()));
    return datagram;
  }

  wire::Description description_;
  wire::Header header_;  // of the latest datagram
  Pacer pacer_;
  std::optional<Budget> budget_;
  repair::Outlook repair_;
  MacroblockRange refreshed_;  // of the latest picture
  h263::KnownMotion motion_;   // of the latest picture, if the codec has any
};

}  // namespace rainfade
