// Wyner-Ziv: sends keyframes at once, and keeps the parity of the pictures between them until
// receivers ask for it.
#pragma once

#include <map>

#include "sender/codecs/codec_sender.hpp"
#include "sender/codecs/wyner_ziv/encoder.hpp"

namespace rainfade::wyner_ziv {

class WynerZivSender : public CodecSender {
 public:
  /// Keyframes are cut into slices that fit `largest_datagram`.
  WynerZivSender(const Settings& settings, const VideoFormat& format, std::uint32_t stream,
                 std::size_t largest_datagram);

  Output encode(const Picture& source, const PictureTarget& target, Time now) override;

  void add_receiver(std::uint32_t receiver) override { settled_.try_emplace(receiver, -1); }
  void remove_receiver(std::uint32_t receiver) override { settled_.erase(receiver); }
  std::optional<Output> receive(const v1::Feedback& feedback, Time now) override;

  bool may_answer_for(std::int64_t picture) const override { return kept_.contains(picture); }
  std::optional<Time> answers_until() const override;
  void stop_answering() override { kept_.clear(); }

 private:
  struct Kept {
    Parity parity;
    wire::Header header;
    Time captured;
    Time last_wanted;
    std::size_t allowance;  // of bytes that it may yet send
  };

  Output encode_keyframe(const Picture& source);
  std::optional<Output> answer(const v1::ParityRequest& request, Kept& kept, Time now);
  void forget_what_is_settled();

  wire::WynerZivCoding coding_;
  std::vector<wire::Part> parts_;
  std::size_t parity_bytes_ = 0;  // of a picture
  h264::Encoder keys_;
  SharedPicture last_key_;  // as a receiver decodes it
  std::size_t largest_datagram_;
  std::map<std::int64_t, Kept> kept_;
  std::map<std::uint32_t, std::int64_t>
      settled_;  // by receiver: it wants no more up to this picture
  Time last_busy_;

  // The longest from a capture to its first request, which includes the decoder's own time.
  std::optional<Duration> request_lag_;
};

}  // namespace rainfade::wyner_ziv
