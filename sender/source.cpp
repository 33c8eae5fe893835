#include "sender/source.hpp"

#include "common/base/error.hpp"
#include "common/program/record.hpp"
#include "proto/settings.pb.h"

namespace rainfade {

ReadOptions source_options(const v1::Settings& settings) {
  if (!settings.has_input()) throw InputError("there is no input; name a video with -i");
  const v1::SourceSettings& source = settings.source();
  ReadOptions options;
  options.input = settings.input();
  if (source.has_frames()) options.frames = source.frames();
  if (source.has_seconds()) options.seconds = source.seconds();
  options.rate = parse_rate(source.fps());
  options.size = parse_size(source.size());
  options.loop = source.loop();
  options.demuxer = source.format();
  options.raw_size = parse_size(source.raw_size());
  options.raw_rate = parse_rate(source.raw_fps());
  options.raw_pixel_format = source.raw_pixel_format();
  options.sampling = sampling_of(settings);
  options.largest = traits_of(settings).largest_picture;
  options.in_memory = source.in_memory();
  options.is_live = source.has_live() ? source.live() : options.is_camera();
  options.steadies_rate = !options.is_live;
  options.is_copied = traits_of(settings).is_copied;
  options.ffmpeg_options = source.options();
  // A file on a server would only start again from its beginning.
  if (options.is_live_network() || options.protocol() == "tcp" ||
      (options.is_live && !options.protocol().empty())) {
    constexpr double kUsualSeconds = 30;
    options.reconnects_for =
        from_milliseconds(1000 * (source.has_reconnect_s() ? source.reconnect_s() : kUsualSeconds));
  }
  return options;
}

ReadOptions saved_source(const std::filesystem::path& folder, const v1::Settings& settings) {
  const CodecTraits& codec = traits_of(settings);
  ReadOptions options = ReadOptions::whole(
      folder / (codec.is_copied ? kSourceCodedVideo : source_video(codec.sampling)),
      codec.sampling);
  options.is_copied = codec.is_copied;
  return options;
}

Source::Source(const ReadOptions& options)
    : is_live_(options.is_live),
      reader_(options.is_copied ? Reader(CodedReader(options)) : Reader(VideoReader(options))) {}

const VideoFormat& Source::format() const {
  return std::visit([](const auto& reader) -> const VideoFormat& { return reader.format(); },
                    reader_);
}

SourcePicture Source::next() {
  SourcePicture picture;
  if (auto* samples = std::get_if<VideoReader>(&reader_)) {
    picture.samples = samples->next();
  } else if (auto coded = std::get<CodedReader>(reader_).next()) {
    picture.coded = std::make_shared<const wire::CodedPicture>(std::move(*coded));
  }
  if (is_live_)
    picture.arrived = std::visit([](const auto& reader) { return reader.arrived(); }, reader_);
  return picture;
}

}  // namespace rainfade
