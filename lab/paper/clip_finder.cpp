#include "lab/paper/clip_finder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/video/format.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 3> kHeaderless = {".yuv", ".cif", ".qcif"};
constexpr std::array<std::string_view, 13> kCompressed = {".mp4", ".mkv",  ".avi", ".mov", ".webm",
                                                          ".m4v", ".nut",  ".ts",  ".mpg", ".263",
                                                          ".264", ".h264", ".265"};

/// In lower case, with an underscore around every word.
std::string words_of(const std::string& text) {
  std::string words = "_" + lower_case(text) + "_";
  std::ranges::replace_if(
      words, [](unsigned char c) { return c < 0x80 && std::isalnum(c) == 0; }, '_');
  return words;
}

std::optional<Size> size_in_name(const fs::path& path) {
  const std::string words = words_of(path.filename());
  for (const std::string_view word : split(words, '_')) {
    if (const auto size = parse_size(word)) return size;
  }
  return std::nullopt;
}

bool has_extension(const fs::path& path, std::span<const std::string_view> extensions) {
  return std::ranges::count(extensions, lower_case(path.extension().string())) > 0;
}

std::optional<FoundClip> find_among(std::span<const fs::path> files, const std::string& name,
                                    const std::string& wanted_size,
                                    std::span<const std::string_view> lossless) {
  std::map<std::pair<bool, bool>, std::vector<std::string>> ranked;
  for (const fs::path& path : files) {
    const bool compressed = has_extension(path, kCompressed);
    const bool is_video =
        compressed || has_extension(path, kHeaderless) || has_extension(path, lossless);
    const bool hidden = path.filename().string().starts_with('.');
    if (!is_video || hidden || words_of(path.stem()).find(words_of(name)) == std::string::npos)
      continue;
    ranked[{compressed, size_in_name(path) != parse_size(wanted_size)}].push_back(path);
  }
  if (ranked.empty()) return std::nullopt;

  auto& [rank, paths] = *ranked.begin();
  std::ranges::sort(paths);
  if (paths.size() > 1) {
    throw InputError(
        fmt::format("both '{}' and '{}' could be the clip {}; move one", paths[0], paths[1], name));
  }
  FoundClip clip{paths[0], rank.first, {{"input", paths[0], ""}}};
  if (!has_extension(clip.path, kHeaderless)) return clip;
  const auto size = size_in_name(clip.path);
  if (!size) {
    throw InputError(
        fmt::format("'{}' has no header to give its size; put that in its name, as in {}_qcif.yuv",
                    paths[0], name));
  }
  clip.settings.push_back({"source.raw_size", to_string(*size), ""});
  clip.settings.push_back({"source.raw_fps", "30", ""});
  return clip;
}

}  // namespace

std::optional<FoundClip> find_clip(const fs::path& folder, const std::string& name,
                                   const std::string& wanted_size) {
  std::error_code error;
  std::vector<fs::path> files(fs::directory_iterator(folder, error), fs::directory_iterator());
  if (error)
    throw InputError(fmt::format("cannot read --clips '{}': {}; name the folder of the clips",
                                 folder.string(), error.message()));
  constexpr std::array<std::string_view, 2> kLossless = {".y4m", ".png"};
  if (auto found = find_among(files, name, wanted_size, std::span(kLossless).first(1)))
    return found;

  files.insert(files.end(), fs::directory_iterator(folder / "uncompressed", error),
               fs::directory_iterator());
  return find_among(files, name, wanted_size, kLossless);
}

}  // namespace rainfade
