// Reads an input's H.264 or H.265 as it was coded, for pass-through. It starts at the first
// keyframe, puts the parameter sets before each one, and gives every picture its place in the order
// of display.
#pragma once

#include <memory>
#include <optional>

#include "common/video/read_options.hpp"
#include "common/wire/coded_picture.hpp"
#include "common/wire/description.hpp"

namespace rainfade {

class CodedReader {
 public:
  /// Reads as far as the first picture, and decodes that one alone. Throws InputError.
  explicit CodedReader(ReadOptions options);
  CodedReader(CodedReader&&) noexcept;
  ~CodedReader();

  const VideoFormat& format() const { return format_; }
  wire::CopiedCoding coding() const { return coding_; }

  /// Of the first picture.
  const std::vector<Bytes>& parameter_sets() const { return parameter_sets_; }

  /// In the order of decoding. Its `shown_at` is a live input's own, or else counts from zero at
  /// the format's rate. Nothing at the end, or once a stop is requested. Throws RunError if the
  /// input breaks off.
  std::optional<wire::CodedPicture> next();

  /// When the picture last given began to arrive, for a live input.
  Time arrived() const { return arrived_; }

 private:
  class Pass;  // once through the input

  std::optional<std::int64_t> pictures_left() const;

  ReadOptions options_;
  std::unique_ptr<Pass> pass_;
  VideoFormat format_;
  wire::CopiedCoding coding_;
  std::vector<Bytes> parameter_sets_;
  std::int64_t delivered_ = 0;
  Time arrived_;
};

}  // namespace rainfade
