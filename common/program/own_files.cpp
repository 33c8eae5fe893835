#include "common/program/own_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <string>

#include "common/base/error.hpp"
#include "common/base/inputs.hpp"
#include "common/base/text.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

/// As much as any record or settings file that we write. Empty unless it is a regular file.
std::string beginning_of(const fs::path& path) {
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored)) return "";
  std::string text(256 << 10, '\0');
  std::ifstream file(path, std::ios::binary);
  text.resize(file.read(text.data(), std::ssize(text)).gcount());
  return std::string(without_byte_order_mark(text));
}

bool has(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

/// Ours lists every setting, defaults too, in one order and with no comment.
bool is_own_settings(std::string_view text) {
  return (text.starts_with("input = \"") || text.starts_with("scheme = \"")) &&
         has(text, "\nseed = ") && has(text, "\nin_memory = ") &&
         has(text, "\n\n[back_channel]\n") && !has(text, "\n#");
}

bool is_own_table(std::string_view text) {
  const std::string_view header = text.substr(0, text.find('\n'));
  return header.starts_with("frame,psnr_y,psnr_y_sent,") ||
         header.starts_with("paper,claim,source,") ||
         header.starts_with("time_ms,capacity_kbps,sent_kbps,") ||
         header.starts_with("flow,kind,seconds,") ||
         header.starts_with("path,time_ms,length_ms,") ||
         has(header, ",baseline,along,seeds,bd_rate_percent,bd_rate_percent_ci95,") ||
         has(header, "place,system,trials,psnr_y,psnr_y_ci95,") ||
         (header.starts_with("input,") &&
          (has(header, ",psnr_y_ci95,") || has(header, ",format_version,")));
}

/// `kind` is the file's extension.
bool is_own_text(std::string_view text, const fs::path& kind) {
  if (kind == ".json")
    return text.starts_with('{') && trim(text.substr(1)).starts_with("\"format_version\"");
  if (kind == ".jsonl")
    return text.starts_with("{\"frame\": ") || text.starts_with("{\"point\": ") ||
           text.starts_with("{\"time_ms\": ");
  if (kind == ".toml") return is_own_settings(text);
  if (kind == ".csv") return is_own_table(text);
  if (kind == ".md") return text.starts_with("# Scorecard\n\n`rainfade reproduce` wrote this page");
  if (kind == ".html") return has(text, "\n<title>rainfade report</title>\n");
  return kind == ".txt" && text.starts_with("psnr_y ");
}

}  // namespace

bool is_own_file(const fs::path& path) {
  // Whether a file of ours with that name lies beside it, and holds `words`.
  const auto is_told_by = [&](const fs::path& name, std::string_view words) {
    const std::string text = beginning_of(path.parent_path() / name);
    return is_own_text(text, name.extension()) && has(text, words);
  };
  if (path.stem() == "received") {
    return std::ranges::any_of(std::array{"settings.toml", "frames.csv", "receiver.json"},
                               [&](const char* name) { return is_told_by(name, ""); });
  }
  if (path.stem() == "source" && is_told_by("sender.json", "\"saved_source\": true")) return true;
  // Our settings.toml names any other file by its whole path.
  return is_own_text(beginning_of(path), path.extension()) ||
         is_told_by("settings.toml", fmt::format(" = \"{}\"\n", path.filename().string()));
}

void refuse_unless_own(const fs::path& path) {
  refuse_if_input(path);
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored) || fs::is_empty(path, ignored) || is_own_file(path))
    return;
  throw InputError(
      fmt::format("'{}' is not a result of rainfade's, and would be replaced; move it, or choose "
                  "another folder",
                  path.string()));
}

}  // namespace rainfade
