// Sends key pictures at once, and keeps the parity of the others until receivers ask for it.
#pragma once

#include <map>

#include "sender/codecs/codec_sender.hpp"
#include "sender/codecs/wyner_ziv/encoder.hpp"
#include "sender/transport/receiver_list.hpp"

namespace rainfade::wyner_ziv {

class ParityTransmitter : public Transmitter {
 public:
  /// Throws as coding_for() does.
  ParityTransmitter(const Settings& settings, const VideoFormat& format, std::uint32_t stream);

  v1::SentPicture send(const Picture& source, std::int64_t number, const Settings& settings,
                       Time now) override;

  void hear(std::uint32_t receiver) override { settled_.hear(receiver, -1); }
  void receive(const v1::Feedback& feedback, Time now) override;

  /// After the stream's end it stays due until no more parity can be wanted.
  std::vector<Bytes> take_due(Time now) override;
  std::optional<Time> next_due() const override;

  std::vector<v1::SentPicture> take_supplements() override {
    return std::exchange(supplements_, {});
  }
  bool may_add_to(std::int64_t picture) const override { return kept_.contains(picture); }

 private:
  struct Kept {
    Parity parity;
    wire::Header header;
    Time captured;
    Time last_wanted;
    std::size_t allowance;  // of bytes that it may yet send
  };

  v1::SentPicture send_key(const Picture& source, Time now);
  void answer(const v1::ParityRequest& request, Kept& kept, Time now);
  void forget_what_is_settled();
  Time leaving_time() const;

  std::vector<wire::Part> parts_;
  std::size_t parity_bytes_ = 0;  // of a picture
  h264::Encoder keys_;
  std::size_t mtu_;
  std::map<std::int64_t, Kept> kept_;
  Audience<std::int64_t> settled_;  // the picture up to which each receiver wants no more
  std::vector<v1::SentPicture> supplements_;
  Time last_busy_;
  std::optional<Duration> lag_;  // the longest from a capture to its first request
};

}  // namespace rainfade::wyner_ziv
