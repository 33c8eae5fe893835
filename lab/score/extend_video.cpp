#include "lab/score/extend_video.hpp"

#include <fstream>

#include "common/base/error.hpp"
#include "common/base/file.hpp"
#include "common/video/reader.hpp"
#include "common/video/writer.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

void append_to_y4m(const fs::path& path, const Picture& picture) {
  std::ofstream file(path, std::ios::app | std::ios::binary);
  file << "FRAME\n";
  for (int index = 0; index < kPlanes; ++index) {
    const ConstPlane plane = picture.plane(index);
    for (int y = 0; y < plane.height; ++y)
      file.write(reinterpret_cast<const char*>(plane.at(0, y)), plane.width);
  }
  if (!file.flush()) throw RunError(write_failure(path, errno));
}

}  // namespace

void extend_video(const fs::path& path, const VideoFormat& format, const Picture& picture,
                  std::int64_t count) {
  const bool exists = fs::exists(path);
  if (exists && format.sampling == Sampling::kYuv420) {
    while (count-- > 0) append_to_y4m(path, picture);
    return;
  }
  // NUT ends in an index, so it is written anew.
  const fs::path longer = path.parent_path() / (".longer-" + path.filename().string());
  VideoWriter writer(longer, format);
  if (exists) {
    VideoReader reader(ReadOptions::whole(path, format.sampling));
    while (const SharedPicture played = reader.next()) writer.write(*played);
  }
  while (count-- > 0) writer.write(picture);
  writer.finish();
  fs::rename(longer, path);
}

}  // namespace rainfade
