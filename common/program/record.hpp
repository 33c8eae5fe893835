// The flat messages of proto/record.proto as JSON and CSV: every field, zeros included, with
// numbers as numbers. Protobuf's own JSON quotes 64-bit integers.
#pragma once

#include <google/protobuf/message.h>

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/file.hpp"

namespace rainfade {

using Record = google::protobuf::Message;

/// The names of the files that the programs write into their `-o` folders.
inline constexpr std::string_view kSenderRecord = "sender.jsonl";
inline constexpr std::string_view kChannelRecord = "channel.jsonl";
inline constexpr std::string_view kReceiverRecord = "receiver.jsonl";
inline constexpr std::string_view kReceivedVideo = "received.y4m";
inline constexpr std::string_view kSourceVideo = "source.y4m";

/// In quotes, and safe inside an HTML script element too.
std::string json_string(std::string_view text);

/// Each ends in a newline.
std::string json_line(const Record& record);
std::string json_document(const Record& record);
std::string csv_header(const Record& record);
std::string csv_row(const Record& record);

/// Keys that `record` lacks are passed over. Throws InputError that names `file`.
void parse_json(std::string_view text, Record& record, const std::filesystem::path& file);

/// The file `name` in `folder`, which is made if need be. Throws InputError as check_output_file().
std::filesystem::path claim_output(const std::filesystem::path& folder, std::string_view name,
                                   Overwrite overwrite);

}  // namespace rainfade
