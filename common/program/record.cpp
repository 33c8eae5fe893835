#include "common/program/record.hpp"

#include <fmt/core.h>
#include <google/protobuf/util/json_util.h>

#include <vector>

#include "common/base/error.hpp"
#include "common/base/text.hpp"

namespace rainfade {
namespace {

using Field = google::protobuf::FieldDescriptor;

std::string value_text(const Record& record, const Field* field) {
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
    default:
      return json_string(values.GetString(record, field));
  }
}

template <typename Text>
std::string join_fields(const Record& record, std::string_view separator, Text text_of) {
  std::vector<std::string> parts;
  parts.reserve(record.GetDescriptor()->field_count());
  for (int i = 0; i < record.GetDescriptor()->field_count(); ++i) {
    parts.push_back(text_of(record.GetDescriptor()->field(i)));
  }
  return join(parts, separator);
}

std::string json_members(const Record& record, std::string_view separator) {
  return join_fields(record, separator, [&](const Field* field) {
    return json_string(field->name()) + ": " + value_text(record, field);
  });
}

}  // namespace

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

std::string csv_header(const Record& record) {
  return join_fields(record, ",", [](const Field* field) { return std::string(field->name()); }) +
         "\n";
}

std::string csv_row(const Record& record) {
  return join_fields(record, ",", [&](const Field* field) { return value_text(record, field); }) +
         "\n";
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
  return folder / name;
}

}  // namespace rainfade
