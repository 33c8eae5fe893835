#include "tests/support/coded_clip.hpp"

#include <algorithm>

#include "common/video/coded_reader.hpp"

namespace rainfade::test {

std::string code_clip(const Scratch& scratch, const std::string& name, const Clip& clip,
                      wire::Standard standard, const std::string& parameters) {
  const std::string encoder = standard == wire::Standard::kH264 ? "x264" : "x265";
  ffmpeg({"-y", "-i", scratch.write(name + ".y4m", clip), "-c:v", "lib" + encoder, "-preset",
          "veryfast", "-threads", "1", "-crf", "20", "-" + encoder + "-params",
          (encoder == "x265" ? "log-level=error:scenecut=0:" : "scenecut=0:") + parameters,
          scratch / name});
  return scratch / name;
}

std::vector<std::uint64_t> decoded_by_ffmpeg(const Scratch& scratch, const std::string& path) {
  const std::string video = scratch / "decoded-by-ffmpeg.y4m";
  ffmpeg({"-y", "-i", path, "-vsync", "passthrough", "-pix_fmt", "yuv420p", video});
  std::vector<std::uint64_t> fingerprints;
  for (const SharedPicture& picture : read_clip(video).pictures)
    fingerprints.push_back(picture->fingerprint());
  return fingerprints;
}

int count_among(const std::vector<std::uint64_t>& wanted, const std::vector<std::uint64_t>& got) {
  return static_cast<int>(std::ranges::count_if(
      wanted, [&](std::uint64_t one) { return std::ranges::count(got, one) > 0; }));
}

std::vector<wire::CodedPicture> coded_pictures_of(const std::string& path) {
  CodedReader reader(ReadOptions::whole(path));
  std::vector<wire::CodedPicture> pictures;
  while (auto picture = reader.next()) pictures.push_back(std::move(*picture));
  return pictures;
}

Clip changing_clip(int pictures, Size size) {
  Clip clip{{size, {30}, {}}, {}};
  for (int number = 0; number < pictures; ++number)
    clip.pictures.push_back(share(textured_picture(size, 1.3 * number, 0.7 * number)));
  return clip;
}

}  // namespace rainfade::test
