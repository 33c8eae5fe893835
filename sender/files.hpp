// What a live sender writes: its record, a line for each picture, and perhaps the pictures.
#pragma once

#include <filesystem>
#include <optional>

#include "common/program/record_keeper.hpp"
#include "common/video/coded_writer.hpp"
#include "common/video/reader.hpp"
#include "common/video/writer.hpp"
#include "sender/live.hpp"
#include "sender/source_picture.hpp"

namespace rainfade {

/// The files are opened at the first picture, so that a start that comes to nothing replaces
/// nothing.
class SenderFiles {
 public:
  SenderFiles(const SenderOptions& options, const ReadOptions& input, const VideoFormat& format);

  /// The settings as the sender started, with the changes since in their schedule.
  void set_history(const Settings& history);

  void write(const v1::SentPicture& sent, const SourcePicture& source, const v1::Stats& stats,
             Time now);
  void add(const v1::SentPicture& supplement);
  void finish(const v1::Stats& stats);

 private:
  RecordKeeper keeper_;
  VideoFormat format_;
  std::filesystem::path input_path_;  // if the input can be read again
  std::filesystem::path lines_path_;
  std::filesystem::path source_path_;
  std::optional<OutputFile> lines_;
  std::optional<VideoWriter> source_;
  std::optional<CodedWriter> coded_source_;
};

}  // namespace rainfade
