// Writes H.264 or H.265 to a file without coding it again.
#pragma once

#include <memory>
#include <string>

#include "common/video/format.hpp"
#include "common/wire/coded_picture.hpp"

namespace rainfade {

/// A name that ends in .mp4, .mov, .mkv, .ts or .nut gets that container, with the pictures' own
/// times. Any other gets the bare stream, with start codes; "-" is stdout.
class CodedWriter {
 public:
  /// The file is replaced at the first picture.
  CodedWriter(const std::string& path, const VideoFormat& format);
  CodedWriter(CodedWriter&&) noexcept;

  /// Leaves a playable file, if it can, when finish() was not called.
  ~CodedWriter();

  /// In the order of decoding. The first must have its parameter sets. Both throw RunError.
  void write(const wire::CodedPicture& picture);
  void finish();

 private:
  class Output;

  std::unique_ptr<Output> output_;
};

}  // namespace rainfade
