// H.263 pictures: reassembled, decoded along their chain of references, and reported on.
#pragma once

#include <utility>

#include "receiver/codecs/codec_receiver.hpp"
#include "receiver/codecs/h263/picture_chain.hpp"
#include "receiver/playout/jitter_buffer.hpp"

namespace rainfade {

class H263Receiver : public CodecReceiver {
 public:
  H263Receiver(Concealer concealer, BrokenChains chains, std::uint32_t stream)
      : concealer_(std::move(concealer)), chains_(chains), stream_(stream) {}

  void describe(const wire::Description& description) override;
  Added add(const wire::DatagramView& datagram, Time captured, Time now) override;
  std::optional<Progress> progress(std::int64_t picture) const override;
  std::optional<v1::Feedback> decode(std::int64_t picture) override;
  ShownPicture play(std::int64_t picture, std::int64_t oldest) override;

 private:
  Concealer concealer_;
  BrokenChains chains_;
  std::uint32_t stream_;
  wire::Description description_;
  JitterBuffer jitter_buffer_;
  std::optional<PictureChain> chain_;
};

}  // namespace rainfade
