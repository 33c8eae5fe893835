// One codec's pictures, from their first datagram until they are played.
#pragma once

#include <cstdint>
#include <optional>

#include "common/wire/datagram.hpp"
#include "proto/feedback.pb.h"
#include "receiver/shown_picture.hpp"

namespace rainfade {

class PictureStore {
 public:
  enum class Added : std::uint8_t { kNew, kNothing, kNoRoom };

  struct Progress {
    Time captured;  ///< on the sender's clock
    Time last_arrival;
    bool complete = false;
    bool can_wait = false;  ///< decoding it before it is due would most likely be work wasted
  };

  virtual ~PictureStore() = default;

  /// Before the first picture is decoded, and whenever the sender changes its kinds of feedback.
  virtual void describe(const wire::Description& description) = 0;

  virtual Added add(const wire::DatagramView& datagram, Time captured, Time now) = 0;

  /// Nothing if none of the picture has arrived.
  virtual std::optional<Progress> progress(std::int64_t picture) const = 0;

  /// Decodes a picture, or decodes it again. Returns what the sender asks to be told, if anything.
  virtual std::optional<v1::Feedback> decode(std::int64_t picture) = 0;

  /// Whether decoding that was begun goes on, on another thread.
  virtual bool is_decoding(std::int64_t /*picture*/) const { return false; }

  /// Gives up a decoded picture, with the codec's part of its record. No picture before `oldest`
  /// will be decoded after this.
  virtual ShownPicture play(std::int64_t picture, std::int64_t oldest) = 0;
};

}  // namespace rainfade
