// Decodes a standard H.263 elementary stream, from any encoder, concealing what is damaged.
#pragma once

#include <cstddef>
#include <optional>
#include <utility>

#include "common/h263/picture_header.hpp"
#include "receiver/codecs/h263/decoder.hpp"
#include "receiver/conceal/concealer.hpp"

namespace rainfade::h263 {

/// Cuts a stream, given in pieces of any size, at its picture start codes.
class PictureSplitter {
 public:
  /// No picture is longer: the largest size, with every coefficient escaped, stays under this.
  static constexpr std::size_t kLongestPicture = 16 << 20;

  void push(ByteView more);
  void close() { closed_ = true; }

  /// The next whole picture. Throws InputError past kLongestPicture without a start code.
  std::optional<Bytes> pop();

 private:
  Bytes held_;
  std::size_t start_ = 0;     // of the next picture
  std::size_t searched_ = 1;  // no later picture starts before this
  bool closed_ = false;
};

class StreamDecoder {
 public:
  struct Output {
    SharedPicture picture;
    PictureHeader header;
    int concealed_macroblocks = 0;
  };

  explicit StreamDecoder(Concealer concealer) : concealer_(std::move(concealer)) {}

  /// Decodes one picture. Before the first good header there is no output, and
  /// after it a picture whose header is unusable repeats the one before.
  std::optional<Output> decode(Bytes coded);

  /// The optional mode, if any, that the latest unusable header asked for.
  std::string_view unsupported_mode() const { return unsupported_mode_; }

 private:
  bool can_follow(const PictureHeader& header, const Run& run);

  Concealer concealer_;
  Size latest_size_;  // in any header that parsed
  PictureHeader header_;
  Past past_;
  std::string_view unsupported_mode_;
};

}  // namespace rainfade::h263
