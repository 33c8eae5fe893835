// The records that the three programs leave, read back and matched up.
#pragma once

#include <filesystem>
#include <fstream>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "common/program/record.hpp"
#include "common/settings/schema.hpp"
#include "proto/record.pb.h"

namespace rainfade {

struct StoredRecord {
  /// The settings of `records` together, with their schedules merged. Throws InputError.
  static Settings settings_of(const std::vector<StoredRecord>& records);

  std::filesystem::path folder;
  v1::ProgramRecord record;
};

struct ProgramRecords {
  /// Adds those that lie in `folder`, and returns whether there were any. Throws InputError.
  bool add_from(const std::filesystem::path& folder);

  /// Null if no sender's record is of `stream`.
  const StoredRecord* sender_of(std::uint32_t stream) const;

  /// The channel that relayed its feedback, and those that took over from it after a restart.
  /// Without feedback, the channel in the same folder, or else the only one.
  std::vector<StoredRecord> channels_of(const StoredRecord& receiver) const;

  std::vector<StoredRecord> senders;
  std::vector<StoredRecord> channels;
  std::vector<StoredRecord> receivers;
};

/// Reads sender.jsonl or receiver.jsonl. A last line that a kill cut short is passed over.
template <typename Line>
class LineReader {
 public:
  explicit LineReader(std::filesystem::path path) : path_(std::move(path)), file_(path_) {}

  std::optional<Line> next() {
    std::string text;
    while (text.find_first_not_of(" \t\r") == std::string::npos) {
      ++number_;
      if (!std::getline(file_, text)) return std::nullopt;
    }
    if (file_.eof() && text.find('}') == std::string::npos) return std::nullopt;
    Line line;
    parse_json(text, line, path_.string() + ":" + std::to_string(number_));
    return line;
  }

 private:
  std::filesystem::path path_;
  std::ifstream file_;
  std::int64_t number_ = 0;
};

}  // namespace rainfade
