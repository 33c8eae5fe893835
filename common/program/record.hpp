// The messages of proto/record.proto as JSON and CSV: every field, zeros included, with numbers as
// numbers. Protobuf's own JSON quotes 64-bit integers. A number that is absent is null, or an empty
// cell.
#pragma once

#include <google/protobuf/message.h>

#include <chrono>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/file.hpp"
#include "common/video/format.hpp"

namespace rainfade {

using Record = google::protobuf::Message;

/// Of run folders and of the programs' records.
inline constexpr int kFormatVersion = 1;

/// The time that each line of channel.jsonl covers.
inline constexpr std::chrono::milliseconds kLinkInterval{100};

/// The names of the files that the programs write into their `-o` folders.
inline constexpr std::string_view kSenderRecord = "sender.json";
inline constexpr std::string_view kChannelRecord = "channel.json";
inline constexpr std::string_view kReceiverRecord = "receiver.json";
inline constexpr std::string_view kSentPictures = "sender.jsonl";
inline constexpr std::string_view kLinkIntervals = "channel.jsonl";
inline constexpr std::string_view kPlayedPictures = "receiver.jsonl";
inline constexpr std::string_view kReceivedVideo = "received.y4m";
inline constexpr std::string_view kSourceVideo = "source.y4m";
inline constexpr std::string_view kReceivedRgbVideo = "received.nut";
inline constexpr std::string_view kSourceRgbVideo = "source.nut";
inline constexpr std::string_view kSourceCodedVideo = "source.mkv";  ///< under pass-through

constexpr std::string_view received_video(Sampling sampling) {
  return sampling == Sampling::kRgb ? kReceivedRgbVideo : kReceivedVideo;
}

constexpr std::string_view source_video(Sampling sampling) {
  return sampling == Sampling::kRgb ? kSourceRgbVideo : kSourceVideo;
}

/// In quotes, and safe inside an HTML script element too.
std::string json_string(std::string_view text);

/// Each ends in a newline.
std::string json_line(const Record& record);
std::string json_document(const Record& record);
std::string csv_header(const Record& record);
std::string csv_row(const Record& record);

/// Text as a CSV cell. What a spreadsheet would take for a formula gets an apostrophe in front.
std::string csv_cell(std::string_view text);

/// One field as a CSV cell.
std::string cell_text(const Record& record, const google::protobuf::FieldDescriptor* field);

/// The members of the JSON object, without its braces.
std::string json_members(const Record& record, std::string_view separator);

/// Throws InputError if `file` is of a format that a later release wrote.
void check_format_version(int version, const std::filesystem::path& file);

/// Keys that `record` lacks are passed over. Throws InputError that names `file`.
void parse_json(std::string_view text, Record& record, const std::filesystem::path& file);

/// The file `name` in `folder`, which is made if need be. Throws InputError as check_output_file()
/// and refuse_unless_own() do.
std::filesystem::path claim_output(const std::filesystem::path& folder, std::string_view name,
                                   Overwrite overwrite);

}  // namespace rainfade
