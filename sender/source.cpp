#include "sender/source.hpp"

#include "common/base/error.hpp"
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
  options.is_live = source.live();
  options.steadies_rate = !options.is_live;
  return options;
}

}  // namespace rainfade
