// The input that the `input` and `source` settings describe.
#pragma once

#include <filesystem>
#include <variant>

#include "common/settings/stage_rules.hpp"
#include "common/video/coded_reader.hpp"
#include "common/video/reader.hpp"
#include "sender/source_picture.hpp"

namespace rainfade {

/// Throws InputError if no input is named.
ReadOptions source_options(const v1::Settings& settings);

/// What a sender under `settings` has saved in `folder`, since its input could be read only once.
ReadOptions saved_source(const std::filesystem::path& folder, const v1::Settings& settings);

/// Reads pictures to code, or for pass-through those that are coded already.
class Source {
 public:
  /// Throws InputError.
  explicit Source(const ReadOptions& options);

  const VideoFormat& format() const;

  /// Null unless it is for pass-through.
  const CodedReader* copied() const { return std::get_if<CodedReader>(&reader_); }

  /// Throws RunError if the input breaks off.
  SourcePicture next();

 private:
  using Reader = std::variant<VideoReader, CodedReader>;

  bool is_live_;
  Reader reader_;
};

}  // namespace rainfade
