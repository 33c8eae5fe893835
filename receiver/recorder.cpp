#include "receiver/recorder.hpp"

#include <utility>

#include "common/program/record.hpp"
#include "common/video/writer.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kPicturesBehind = 32;

void write_all(BoundedQueue<ShownPicture>& queue, const std::vector<std::string>& videos,
               const std::optional<std::string>& record_path, const VideoFormat& format) try {
  std::vector<VideoWriter> writers;
  writers.reserve(videos.size());
  for (const std::string& path : videos) writers.emplace_back(path, format);
  std::optional<OutputFile> record;
  if (record_path) record.emplace(*record_path);

  while (auto shown = queue.pop()) {
    for (VideoWriter& writer : writers) writer.write(*shown->picture);
    if (!record) continue;
    shown->record.set_fingerprint(shown->picture->fingerprint());
    record->write(json_line(shown->record));
  }
  for (VideoWriter& writer : writers) writer.finish();
} catch (...) {
  queue.close();
  throw;
}

}  // namespace

Recorder::Recorder(std::vector<std::string> videos, std::optional<std::string> record,
                   const VideoFormat& format)
    : queue_(kPicturesBehind),
      writing_(std::async(std::launch::async, write_all, std::ref(queue_), std::move(videos),
                          std::move(record), format)) {}

Recorder::~Recorder() { queue_.close(); }

void Recorder::add(ShownPicture shown) {
  if (!queue_.push(std::move(shown))) finish();
}

void Recorder::finish() {
  queue_.close();
  if (writing_.valid()) writing_.get();
}

}  // namespace rainfade
