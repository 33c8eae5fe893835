#include "common/program/record.hpp"

#include <fmt/core.h>
#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <vector>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/program/own_files.hpp"
#include "proto/record.pb.h"

namespace rainfade {
namespace {

using Field = google::protobuf::FieldDescriptor;

bool is_absent(const Record& record, const Field* field) {
  // The released counts have no presence of their own, so another program's are absent at zero.
  const auto* summary = dynamic_cast<const v1::Summary*>(&record);
  const bool is_others_count = summary != nullptr && summary->has_screen() &&
                               field->number() > v1::Summary::kInterruptedFieldNumber;
  return (field->has_presence() || is_others_count) &&
         !record.GetReflection()->HasField(record, field);
}

std::string value_text(const Record& record, const Field* field);

std::string element_text(const Record& record, const Field* field, int index) {
  const auto& values = *record.GetReflection();
  switch (field->cpp_type()) {
    case Field::CPPTYPE_INT32:
      return std::to_string(values.GetRepeatedInt32(record, field, index));
    case Field::CPPTYPE_UINT32:
      return std::to_string(values.GetRepeatedUInt32(record, field, index));
    case Field::CPPTYPE_INT64:
      return std::to_string(values.GetRepeatedInt64(record, field, index));
    case Field::CPPTYPE_DOUBLE:
      return fmt::format("{}", values.GetRepeatedDouble(record, field, index));
    case Field::CPPTYPE_STRING:
      return json_string(values.GetRepeatedString(record, field, index));
    default:
      const Record& entry = values.GetRepeatedMessage(record, field, index);
      if (!field->is_map()) return "{" + json_members(entry, ", ") + "}";
      return value_text(entry, field->message_type()->map_key()) + ": " +
             value_text(entry, field->message_type()->map_value());
  }
}

/// A list, or a map with its keys sorted.
std::string repeated_text(const Record& record, const Field* field) {
  std::vector<std::string> parts(record.GetReflection()->FieldSize(record, field));
  for (int i = 0; i < std::ssize(parts); ++i) parts[i] = element_text(record, field, i);
  if (!field->is_map()) return "[" + join(parts, ", ") + "]";
  std::ranges::sort(parts);
  return "{" + join(parts, ", ") + "}";
}

std::string value_text(const Record& record, const Field* field) {
  if (field->is_repeated()) return repeated_text(record, field);
  const auto& values = *record.GetReflection();
  switch (field->cpp_type()) {
    case Field::CPPTYPE_BOOL:
      return values.GetBool(record, field) ? "true" : "false";
    case Field::CPPTYPE_INT32:
      return std::to_string(values.GetInt32(record, field));
    case Field::CPPTYPE_UINT32:
      return std::to_string(values.GetUInt32(record, field));
    case Field::CPPTYPE_INT64:
      return std::to_string(values.GetInt64(record, field));
    case Field::CPPTYPE_UINT64:  // a fingerprint, which many JSON readers would round as a number
      return json_string(std::to_string(values.GetUInt64(record, field)));
    case Field::CPPTYPE_DOUBLE:
      return fmt::format("{}", values.GetDouble(record, field));
    case Field::CPPTYPE_MESSAGE:
      return "{" + json_members(values.GetMessage(record, field), ", ") + "}";
    default:
      return json_string(values.GetString(record, field));
  }
}

/// A message that is absent is left out.
template <typename Text>
std::string join_fields(const Record& record, std::string_view separator, Text text_of) {
  std::vector<std::string> parts;
  for (int i = 0; i < record.GetDescriptor()->field_count(); ++i) {
    const Field* field = record.GetDescriptor()->field(i);
    if (field->message_type() == nullptr || !is_absent(record, field)) {
      parts.push_back(text_of(field));
    }
  }
  return join(parts, separator);
}

}  // namespace

std::string json_members(const Record& record, std::string_view separator) {
  return join_fields(record, separator, [&](const Field* field) {
    return json_string(field->name()) + ": " +
           (is_absent(record, field) ? "null" : value_text(record, field));
  });
}

std::string json_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : valid_utf8(text)) {
    const auto code = static_cast<unsigned char>(c);
    if (code < ' ' || c == '<') {
      quoted += fmt::format("\\u{:04x}", code);
    } else {
      if (c == '"' || c == '\\') quoted += '\\';
      quoted += c;
    }
  }
  return quoted + '"';
}

std::string json_line(const Record& record) { return "{" + json_members(record, ", ") + "}\n"; }

std::string json_document(const Record& record) {
  return "{\n  " + json_members(record, ",\n  ") + "\n}\n";
}

std::string cell_text(const Record& record, const Field* field) {
  if (is_absent(record, field)) return "";
  if (field->cpp_type() != Field::CPPTYPE_STRING) return value_text(record, field);
  return csv_cell(record.GetReflection()->GetString(record, field));
}

std::string csv_cell(std::string_view text) {
  std::string cell = valid_utf8(text);
  if (cell.find_first_of("=+-@\t\r") == 0 && !parse_number<double>(cell)) cell.insert(0, "'");
  if (cell.find_first_of(",\"\r\n") == std::string::npos) return cell;
  std::string quoted = "\"";
  for (const char c : cell) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string csv_header(const Record& record) {
  return join_fields(record, ",", [](const Field* field) { return std::string(field->name()); }) +
         "\n";
}

std::string csv_row(const Record& record) {
  return join_fields(record, ",", [&](const Field* field) { return cell_text(record, field); }) +
         "\n";
}

void check_format_version(int version, const std::filesystem::path& file) {
  if (version < 1 || version > kFormatVersion) {
    throw InputError(
        fmt::format("'{}' has format version {}, and this rainfade reads {}; use a newer one",
                    file.string(), version, kFormatVersion));
  }
}

void parse_json(std::string_view text, Record& record, const std::filesystem::path& file) {
  google::protobuf::util::JsonParseOptions options;
  options.ignore_unknown_fields = true;
  text = without_byte_order_mark(text);
  if (!google::protobuf::util::JsonStringToMessage(std::string(text), &record, options).ok()) {
    throw InputError(fmt::format("'{}' is not the UTF-8 JSON that rainfade wrote; repeat the run",
                                 file.string()));
  }
}

std::filesystem::path claim_output(const std::filesystem::path& folder, std::string_view name,
                                   Overwrite overwrite) {
  make_folder(folder);
  check_output_file(folder / name, overwrite);
  refuse_unless_own(folder / name);
  return folder / name;
}

}  // namespace rainfade
