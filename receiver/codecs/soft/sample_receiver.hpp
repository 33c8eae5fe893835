// Uncompressed YUV pictures, kept with the soft bits that they came as.
#pragma once

#include <map>

#include "receiver/codecs/codec_receiver.hpp"
#include "receiver/codecs/decoding_queue.hpp"
#include "receiver/codecs/soft/sample_decoder.hpp"

namespace rainfade::soft {

class SampleReceiver : public CodecReceiver {
 public:
  /// It has room for `latency` and some pictures more.
  SampleReceiver(const wire::Description& stream, Duration latency, const Threads& threads);

  Added add(const wire::DatagramView& datagram, Time captured, Time now) override;
  std::optional<Progress> progress(std::int64_t picture) const override;
  std::optional<v1::Feedback> decode(std::int64_t picture) override;
  bool is_decoding(std::int64_t picture) const override { return queue_.is_decoding(picture); }
  ShownPicture play(std::int64_t picture, std::int64_t oldest) override;

 private:
  struct Held {
    Progress progress;
    Fragments samples = {};
    Fragments table = {};
    std::size_t bytes = 0;
    bool changed = false;  // since it was last decoded
  };

  bool fits(const wire::DatagramView& datagram) const;
  ShownPicture show(const Held& held, const SharedPicture& previous);

  Size size_;
  std::size_t room_;  // in bytes
  std::map<std::int64_t, Held> held_;
  SampleDecoder decoder_;  // only the queue's jobs may touch it
  DecodingQueue queue_;    // last, so that its jobs end before what they use
};

}  // namespace rainfade::soft
