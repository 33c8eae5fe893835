#include "receiver/recorder.hpp"

#include <utility>

#include "common/program/record.hpp"
#include "common/video/coded_writer.hpp"
#include "common/video/writer.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kPicturesBehind = 32;

void write_all(BoundedQueue<ShownPicture>& queue, const Recorder::Files& files,
               const VideoFormat& format) try {
  const auto& [videos, coded_path, record_path] = files;
  std::vector<VideoWriter> writers;
  writers.reserve(videos.size());
  for (const std::string& path : videos) writers.emplace_back(path, format);
  std::optional<OutputFile> record;
  if (record_path) record.emplace(*record_path);

  std::optional<CodedWriter> coded;
  if (coded_path) coded.emplace(*coded_path, format);

  while (auto shown = queue.pop()) {
    for (VideoWriter& writer : writers) writer.write(*shown->picture);
    for (const wire::CodedPicture& picture : shown->coded) {
      if (coded) coded->write(picture);
    }
    if (!record) continue;
    if (shown->picture) shown->record.set_fingerprint(shown->picture->fingerprint());
    record->write(json_line(shown->record));
  }
  for (VideoWriter& writer : writers) writer.finish();
  if (coded) coded->finish();
} catch (...) {
  queue.close();
  throw;
}

}  // namespace

Recorder::Recorder(Files files, const VideoFormat& format)
    : queue_(kPicturesBehind),
      writing_(
          std::async(std::launch::async, write_all, std::ref(queue_), std::move(files), format)) {}

Recorder::~Recorder() { queue_.close(); }

void Recorder::add(ShownPicture shown) {
  if (!queue_.push(std::move(shown))) finish();
}

void Recorder::finish() {
  queue_.close();
  if (writing_.valid()) writing_.get();
}

}  // namespace rainfade
