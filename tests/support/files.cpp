#include "tests/support/files.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <numeric>
#include <stdexcept>

#include "common/base/file.hpp"
#include "common/base/text.hpp"
#include "common/video/quality.hpp"
#include "common/video/writer.hpp"

namespace rainfade::test {
namespace {

std::vector<double> psnr_by_picture(const Clip& a, const Clip& b) {
  if (a.pictures.size() != b.pictures.size() || a.format.size != b.format.size) {
    throw std::runtime_error(std::to_string(a.pictures.size()) + " pictures of " +
                             to_string(a.format.size) + " against " +
                             std::to_string(b.pictures.size()) + " of " + to_string(b.format.size));
  }
  std::vector<double> psnr(a.pictures.size());
  std::ranges::transform(a.pictures, b.pictures, psnr.begin(),
                         [](const auto& x, const auto& y) { return psnr_y(*x, *y); });
  return psnr;
}

}  // namespace

Scratch::Scratch() {
  std::string name = std::filesystem::temp_directory_path() / "rainfade-test-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
  path_ = name;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string Scratch::write(std::string_view name, std::string_view text) const {
  make_folder((path_ / name).parent_path());
  OutputFile(path_ / name).write(text);
  return path_ / name;
}

std::string Scratch::write(std::string_view name, const Clip& clip) const {
  VideoWriter writer(path_ / name, clip.format);
  for (const SharedPicture& picture : clip.pictures) writer.write(*picture);
  writer.finish();
  return path_ / name;
}

std::string contents(const std::string& path) { return read_file(path, 1 << 30); }

Clip read_clip(const ReadOptions& options) {
  VideoReader reader(options);
  Clip clip{reader.format(), {}};
  while (SharedPicture picture = reader.next()) clip.pictures.push_back(std::move(picture));
  return clip;
}

Clip read_clip(const std::string& path) { return read_clip(ReadOptions::whole(path)); }

std::optional<std::string> standard_clip(std::string_view name) {
  const char* folder = std::getenv("RAINFADE_CLIPS");
  if (folder == nullptr || *folder == '\0') return std::nullopt;
  return std::filesystem::path(folder) / name;
}

Clip every_third_at_qcif(const std::string& path, int pictures) {
  ReadOptions options = ReadOptions::whole(path);
  options.size = kQcif;
  options.frames = 3 * pictures;
  const Clip all = read_clip(options);
  Clip clip{{kQcif, {10, 1}, all.format.aspect}, {}};
  for (std::size_t i = 0; i < all.pictures.size(); i += 3) clip.pictures.push_back(all.pictures[i]);
  return clip;
}

double worst_psnr(const Clip& a, const Clip& b) { return std::ranges::min(psnr_by_picture(a, b)); }

double mean_psnr(const Clip& a, const Clip& b) {
  const std::vector<double> psnr = psnr_by_picture(a, b);
  return std::accumulate(psnr.begin(), psnr.end(), 0.0) / static_cast<double>(psnr.size());
}

double json_number(const std::string& json, std::string_view key) {
  const std::string member = "\"" + std::string(key) + "\": ";
  const std::size_t at = json.find(member);
  if (at == std::string::npos) throw std::runtime_error("no " + member + " in " + json);
  return std::stod(json.substr(at + member.size()));
}

std::map<std::string, std::vector<double>> read_csv(const std::string& path) {
  std::ifstream file(path);
  std::string header;
  std::getline(file, header);
  const auto names = split(header, ',');
  std::map<std::string, std::vector<double>> columns;
  for (std::string line; std::getline(file, line);) {
    const auto cells = split(line, ',');
    for (std::size_t i = 0; i < names.size(); ++i) {
      columns[std::string(names[i])].push_back(
          parse_number<double>(cells.at(i)).value_or(std::nan("")));
    }
  }
  return columns;
}

}  // namespace rainfade::test
