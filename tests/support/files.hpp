// Scratch folders, clips on disk, and reading back what a run leaves.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/video/reader.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::test {

/// A new folder, removed with all that it holds.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::string operator/(std::string_view name) const { return path_ / name; }

  /// Each returns the file's path.
  std::string write(std::string_view name, std::string_view text) const;
  std::string write(std::string_view name, const Clip& clip) const;

 private:
  std::filesystem::path path_;
};

std::string contents(const std::string& path);

Clip read_clip(const ReadOptions& options);
Clip read_clip(const std::string& path);

/// The path of a standard clip in $RAINFADE_CLIPS. Nothing if that is unset.
std::optional<std::string> standard_clip(std::string_view name);

/// The clip at QCIF, every third picture, played at 10 pictures/s.
Clip every_third_at_qcif(const std::string& path, int pictures);

/// The least luma PSNR over the pictures. Throws if the clips differ in length or size.
double worst_psnr(const Clip& a, const Clip& b);
double mean_psnr(const Clip& a, const Clip& b);

/// The number under `key` in a flat JSON object.
double json_number(const std::string& json, std::string_view key);

/// A CSV file of numbers, by column.
std::map<std::string, std::vector<double>> read_csv(const std::string& path);

}  // namespace rainfade::test
