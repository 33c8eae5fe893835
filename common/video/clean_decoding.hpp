// What pass-through is scored against: the pictures that its receiver shows on a perfect link.
#pragma once

#include <set>

#include "common/video/coded_reader.hpp"
#include "common/video/in_order_decoder.hpp"

namespace rainfade {

class CleanDecoding {
 public:
  /// Throws as CodedReader does.
  explicit CleanDecoding(const ReadOptions& options);

  const VideoFormat& format() const { return reader_.format(); }

  /// One for each coded picture, in the order of display. One that does not decode is a repeat of
  /// the one before it. Null at the end.
  SharedPicture next();

 private:
  CodedReader reader_;
  InOrderDecoder decoder_;
  std::int64_t fed_ = 0;
  std::set<std::int64_t> places_;  // that have been fed and not given
  std::int64_t given_ = 0;
  SharedPicture latest_;
};

}  // namespace rainfade
