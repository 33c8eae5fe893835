// H.263: choose a reference, encode within the budget, protect and packetize.
#pragma once

#include <optional>

#include "sender/codecs/codec_sender.hpp"
#include "sender/codecs/h263/packing.hpp"
#include "sender/codecs/h263/reference_selector.hpp"
#include "sender/codecs/h263/stream_encoder.hpp"
#include "sender/transport/code_selector.hpp"

namespace rainfade {

/// Whether the code's rate follows the receivers' link reports.
inline bool adapts(const v1::FecSettings& fec) {
  return fec.code() == "conv" && fec.rate() == "auto";
}

class H263Transmitter : public Transmitter {
 public:
  H263Transmitter(const Settings& settings, const VideoFormat& format, std::uint32_t stream);

  v1::SentPicture send(const Picture& source, std::int64_t number, const Settings& settings,
                       Time now) override;

  void hear(std::uint32_t receiver) override { selector_.hear(receiver); }
  void receive(const v1::Feedback& feedback, Time now) override;

 private:
  struct Encoded {
    Prediction prediction;
    Packing packing;
    h263::CodedPicture coded;
  };

  void follow(const Settings& settings);
  Packing packing_for(const Prediction& prediction, const Settings& settings, Time now);
  Encoded encode(const Picture& source, const Settings& settings, Time now);
  v1::SentPicture queue_datagrams(const Encoded& encoded, Time now);

  std::int64_t number_ = 0;           // of the picture in hand
  std::int64_t described_since_ = 0;  // the first picture that the description holds for
  StreamEncoder encoder_;
  ReferenceSelector selector_;
  CodeSelector codes_;
  double usual_bits_ = 0;  // a running mean over pictures
};

}  // namespace rainfade
