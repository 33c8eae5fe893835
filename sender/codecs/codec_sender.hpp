// A codec's half of the sender: it turns a picture into datagrams, within the target that the
// transport gives it. It keeps no time of its own, and knows nothing of pacing or packet repair.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "common/base/error.hpp"
#include "common/settings/schema.hpp"
#include "common/video/macroblock_range.hpp"
#include "common/video/motion_vector.hpp"
#include "common/video/picture.hpp"
#include "common/wire/coded_picture.hpp"
#include "proto/feedback.pb.h"
#include "proto/record.pb.h"
#include "sender/transport/picture_target.hpp"

namespace rainfade {

class CodecSender {
 public:
  struct Output {
    v1::SentPicture record;  ///< the codec's part of it
    DatagramBatch batch;
  };

  virtual ~CodecSender() = default;

  /// Begins picture `number`, which was captured at `now`, under the settings of the moment.
  void begin_picture(std::int64_t number, const Settings& settings, Time now) {
    number_ = number;
    header_.picture = static_cast<std::uint32_t>(number);
    header_.timestamp = wire::to_timestamp(now);
    configure(settings);
  }

  /// The share of the way from one periodic keyframe to the next, if the budget should save for it.
  virtual double keyframe_phase() const { return 0; }

  /// Codes the picture that was begun. Pass-through has the second, and every other codec the
  /// first.
  virtual Output encode(const Picture& /*source*/, const PictureTarget& /*target*/, Time /*now*/) {
    throw InputError("codec.name=copy needs pictures that are already coded");
  }
  virtual Output pass_on(const wire::CodedPicture& /*picture*/, const PictureTarget& /*target*/) {
    throw InputError("only codec.name=copy takes pictures that are already coded");
  }

  /// Of a standard codec's encoder: those of its latest keyframe, and whether it has gone over
  /// codec.level.
  virtual std::vector<Bytes> parameter_sets() const { return {}; }
  virtual bool exceeds_level() const { return false; }

  /// The transport's list of receivers has changed. Adding one twice does nothing.
  virtual void add_receiver(std::uint32_t /*receiver*/) {}
  virtual void remove_receiver(std::uint32_t /*receiver*/) {}

  /// Takes feedback from a receiver that has been added. Returns what to send in answer, whose
  /// record names the picture that it belongs to.
  virtual std::optional<Output> receive(const v1::Feedback& /*feedback*/, Time /*now*/) {
    return std::nullopt;
  }

  /// A picture was damaged, and retransmission will not repair it.
  virtual void abandon(std::int64_t /*picture*/) {}

  /// Whether it may yet answer a request about a picture.
  virtual bool may_answer_for(std::int64_t /*picture*/) const { return false; }

  /// After the last picture: until when a request may come that it would answer, if at all.
  virtual std::optional<Time> answers_until() const { return std::nullopt; }
  virtual void stop_answering() {}

  /// Passes over sequence numbers that the transport has taken for its end markers.
  void skip_sequence_numbers(int count) { header_.sequence += count; }

  /// Whether the description is due again, for a receiver that joins late. It goes by pictures and
  /// not by the clock, so that a live run sends the same bytes as a simulated one.
  bool is_description_due() const {
    constexpr Duration kPeriod{500'000};
    return number_ % std::max<std::int64_t>(description_.format.pictures_in(kPeriod), 1) == 0;
  }

  const wire::Description& description() const { return description_; }
  const wire::Header& header() const { return header_; }
  const KnownMotion& motion() const { return motion_; }
  MacroblockRange refreshed() const { return refreshed_; }

 protected:
  CodecSender(const wire::Description& description, std::uint32_t stream)
      : description_(description) {
    header_.stream = stream;
  }

  /// Takes up the settings that can change in mid-stream.
  virtual void configure(const Settings& /*settings*/) {}

  /// A compressed picture leaves within half of a picture's time.
  DatagramBatch batch_of(std::vector<Bytes> datagrams) const {
    return {std::move(datagrams), description_.format.duration_of(1) / 2};
  }

  /// Writes a sealed datagram with the next sequence number, and counts it in `record`.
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
  std::int64_t number_ = 0;    // of the latest picture
  wire::Header header_;        // of the latest datagram
  MacroblockRange refreshed_;  // in the latest picture, because of damage
  KnownMotion motion_;         // of the latest picture, if the codec has any
};

}  // namespace rainfade
