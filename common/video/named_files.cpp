#include "common/video/named_files.hpp"

#include <algorithm>
#include <array>
#include <climits>
#include <filesystem>
#include <fstream>
#include <vector>

#include "common/base/file_names.hpp"
#include "common/base/inputs.hpp"
#include "common/base/text.hpp"
#include "common/video/ffmpeg.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

/// The files that exist and that a pattern such as "shot%03d.png" names, with any number.
std::vector<fs::path> numbered_files(const fs::path& pattern) {
  std::vector<fs::path> files;
  const std::string own = pattern.filename();
  const auto name_of = [&](int number) {
    std::array<char, PATH_MAX> name{};
    return av_get_frame_filename(name.data(), name.size(), own.c_str(), number) == 0
               ? std::string(name.data())
               : "";
  };
  if (name_of(0).empty()) return files;
  std::error_code ignored;
  for (const fs::path& file : fs::directory_iterator(pattern.parent_path() / ".", ignored)) {
    const std::string name = file.filename();
    // Digits may stand beside the number in the pattern itself, so every run of them is tried.
    bool matches = false;
    for (std::size_t start = 0; start < name.size() && !matches; ++start) {
      int number = 0;
      for (std::size_t end = start;
           end < name.size() && end < start + 9 && name[end] >= '0' && name[end] <= '9' && !matches;
           ++end) {
        number = 10 * number + (name[end] - '0');
        matches = name_of(number) == name;
      }
    }
    if (matches) files.push_back(pattern.parent_path() / name);
  }
  return files;
}

/// What an ffconcat or HLS playlist names. Any other file names none.
std::vector<fs::path> listed_files(const fs::path& playlist) {
  std::vector<fs::path> files;
  if (!can_be_read_again(playlist)) return files;
  std::ifstream text(playlist);
  std::string start(8, '\0');
  text.read(start.data(), std::ssize(start));
  const bool is_concat = start == "ffconcat" || start.starts_with("file ");
  if (!is_concat && !start.starts_with("#EXTM3U")) return files;
  text.seekg(0);
  for (std::string line; std::getline(text, line);) {
    std::string_view name = trim(line);
    if (is_concat) {
      if (!name.starts_with("file ")) continue;
      name = trim(name.substr(5));
      if (name.size() >= 2 && name.front() == '\'') name = name.substr(1, name.size() - 2);
    }
    if (!name.starts_with('#')) files.push_back(playlist.parent_path() / name);
  }
  return files;
}

/// Patterns of the files that FFmpeg writes beside an HLS or a DASH playlist.
std::vector<fs::path> segment_patterns(const fs::path& playlist) {
  const fs::path folder = playlist.parent_path();
  if (has_extension(playlist.native(), ".m3u8"))
    return {folder / (playlist.stem().string() + "%d.ts")};
  if (has_extension(playlist.native(), ".mpd"))
    return {folder / "init-stream%d.m4s", folder / "chunk-stream0-%05d.m4s"};
  return {};
}

/// A filter graph opens files with its source "movie". Any word of it may be such a name.
void note_filter_inputs(std::string graph) {
  if (graph.find("movie=") == std::string::npos) return;
  std::ranges::replace_if(
      graph, [](char c) { return std::string_view(":,;[]'").find(c) != std::string_view::npos; },
      '=');
  for (const std::string_view word : split(graph, '=')) {
    if (std::error_code ignored; fs::is_regular_file(word, ignored)) note_input(word);
  }
}

}  // namespace

void note_video_input(const std::string& name) {
  note_input(name);
  note_filter_inputs(name);
  std::string_view rest = name;
  for (const std::string_view protocol : {"concat:", "file:"}) {
    if (rest.starts_with(protocol)) rest.remove_prefix(protocol.size());
  }
  for (const std::string_view part :
       name.starts_with("concat:") ? split(rest, '|') : std::vector{rest}) {
    note_input(part);
    for (const fs::path& file : numbered_files(part)) note_input(file);
    for (const fs::path& file : listed_files(part)) note_input(file);
  }
}

void check_video_output(const std::string& name, Overwrite overwrite) {
  check_output_file(name, overwrite);
  std::vector<fs::path> patterns = segment_patterns(name);
  patterns.emplace_back(name);
  for (const fs::path& pattern : patterns) {
    for (const fs::path& file : numbered_files(pattern)) check_output_file(file, overwrite);
  }
}

}  // namespace rainfade
