// A Wyner-Ziv stream: keyframes as they come, and an exchange for each picture between two.
#pragma once

#include <map>
#include <set>

#include "receiver/codecs/codec_receiver.hpp"
#include "receiver/codecs/rtp_video/standard_decoder.hpp"
#include "receiver/codecs/wyner_ziv/exchange.hpp"
#include "receiver/conceal/concealer.hpp"
#include "receiver/playout/jitter_buffer.hpp"

namespace rainfade::wyner_ziv {

class WynerZivReceiver : public CodecReceiver {
 public:
  /// The requests for one picture that a latency that is not given leaves time for.
  static constexpr int kRoundTrips = 10;

  WynerZivReceiver(const wire::Description& stream, Concealer concealer, double noise_scale,
                   Background background);

  Requests requests() const override {
    return shared_->coding.key_period > 1 ? Requests{kRoundTrips, kDecodingTime, 1} : Requests{};
  }

  bool is_sent_unasked(std::int64_t picture) const override {
    return shared_->coding.is_key(picture);
  }

  Added add(const wire::DatagramView& datagram, Time captured, Time now) override;
  std::optional<Progress> progress(std::int64_t picture) const override;
  std::optional<v1::Feedback> decode(std::int64_t picture) override;
  std::vector<v1::Feedback> work(const Outlook& outlook) override;
  std::optional<Time> next_work() const override;
  ShownPicture play(std::int64_t picture, std::int64_t oldest) override;

 private:
  /// The last keyframe up to `picture`, which is all lost if it is not that one.
  KeyPicture key_at(std::int64_t picture) const;
  DecodedPicture decode_key(std::int64_t picture);
  void open_exchanges(const Outlook& outlook);
  ShownPicture play_key(std::int64_t picture);
  ShownPicture play_between(std::int64_t picture);

  Size size_;
  std::shared_ptr<Shared> shared_;
  Concealer concealer_;
  Background background_;
  JitterBuffer jitter_buffer_;
  StandardDecoder key_decoder_;
  std::map<std::int64_t, KeyPicture> keys_;
  std::set<std::int64_t> waiting_;  // for a keyframe, or for room
  std::map<std::int64_t, Exchange> exchanges_;
  std::set<std::int64_t> flawed_;  // exchanges that began from a keyframe with losses
  Experience experience_;
  Past shown_;
  std::int64_t settled_ = -1;  // no more parity is wanted up to this picture
  std::int64_t told_ = -1;     // and the sender has been told so up to this one
};

}  // namespace rainfade::wyner_ziv
