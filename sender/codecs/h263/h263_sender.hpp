// H.263: chooses a reference, encodes within the target, and packetizes.
#pragma once

#include "sender/codecs/codec_sender.hpp"
#include "sender/codecs/h263/packing.hpp"
#include "sender/codecs/h263/reference_selector.hpp"
#include "sender/codecs/h263/stream_encoder.hpp"

namespace rainfade {

class H263Sender : public CodecSender {
 public:
  H263Sender(const Settings& settings, const VideoFormat& format, std::uint32_t stream);

  double keyframe_phase() const override { return encoder_.to_intra(); }
  Output encode(const Picture& source, const PictureTarget& target, Time now) override;

  void add_receiver(std::uint32_t receiver) override { selector_.add_receiver(receiver); }
  void remove_receiver(std::uint32_t receiver) override { selector_.remove_receiver(receiver); }
  std::optional<Output> receive(const v1::Feedback& feedback, Time now) override;

 private:
  struct Encoded {
    Prediction prediction;
    Packing packing;
    h263::CodedPicture coded;
  };

  void configure(const Settings& settings) override;
  Packing packing_for(const Prediction& prediction, const PictureTarget& target) const;
  Encoded encode_within(const Picture& source, const PictureTarget& target);
  Output packetize(const Encoded& encoded);

  std::int64_t described_since_ = 0;  // the first picture that the description holds for
  StreamEncoder encoder_;
  ReferenceSelector selector_;
};

}  // namespace rainfade
