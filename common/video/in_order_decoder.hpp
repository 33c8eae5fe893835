// Decodes another encoder's H.264 or H.265, each picture once and in the order of its stream. A
// picture can be taken as soon as it has been fed, though with B pictures libavcodec would hold it
// until later ones came, and at a stream's end none do.
#pragma once

#include <cstdint>
#include <memory>

#include "common/video/picture.hpp"
#include "common/wire/coded_picture.hpp"

namespace rainfade {

class InOrderDecoder {
 public:
  /// Throws RunError if libavcodec has no such decoder.
  explicit InOrderDecoder(wire::Standard standard);
  ~InOrderDecoder();

  enum class Parts : bool { kSome, kAll };

  /// Takes what has arrived of a picture, which may be any bytes. Returns whether that gave a
  /// picture, which is then kept under `tag` until it is taken or forgotten.
  bool feed(const wire::CodedPicture& picture, Parts parts, std::int64_t tag);

  /// Whether libavcodec has put it out, so that no picture still to be fed is shown before it.
  bool is_out(std::int64_t tag) const;

  /// Scaled to `size`, if it has another. Null if there is none.
  SharedPicture take(std::int64_t tag, Size size);
  void forget(std::int64_t tag);

  /// Of the latest picture. The rate is not set.
  VideoFormat format() const;

  /// The most pictures that are decoded before one and shown after it, as far as is known.
  int reordering() const;

 private:
  struct State;

  std::unique_ptr<State> state_;
};

}  // namespace rainfade
