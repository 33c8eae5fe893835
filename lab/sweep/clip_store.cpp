#include "lab/sweep/clip_store.hpp"

#include <fmt/core.h>

#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/bits/crc.hpp"
#include "sender/source.hpp"

namespace rainfade {
namespace {

bool may_never_end(const ReadOptions& source) {
  std::error_code ignored;
  const bool is_device = !source.demuxer.empty() && source.input != "-" &&
                         !std::filesystem::is_fifo(source.input, ignored) &&
                         !source.is_repeatable();
  return !source.has_length() && (source.loop || is_device);
}

void refuse_over_capacity(std::int64_t bytes) {
  if (bytes <= ClipStore::kCapacityBytes) return;
  throw InputError(fmt::format(
      "a sweep's clips may decode to at most {} GiB; lower source.frames or source.size",
      ClipStore::kCapacityBytes >> 30));
}

}  // namespace

SharedPicture StoredClip::picture(std::int64_t index) const {
  Picture picture(format.size, format.sampling);
  file->read(offsets[index], picture.samples());
  return share(std::move(picture));
}

const StoredClip& ClipStore::clip_for(const Settings& settings) {
  const std::string key = fmt::format("{}{}{}{}{}", static_cast<int>(sampling_of(settings)),
                                      traits_of(settings).is_copied, settings.input(), '\0',
                                      settings.source().SerializeAsString());
  const auto found = clips_.find(key);
  return found != clips_.end() ? found->second : clips_[key] = decode(source_options(settings));
}

StoredClip ClipStore::decode(const ReadOptions& source) {
  if (may_never_end(source)) {
    throw InputError(fmt::format("'{}' may never end; set source.frames", source.display_name()));
  }
  source.refuse_copy_unless_repeatable();
  VideoReader reader(source);
  if (!file_) file_.emplace();
  StoredClip clip{source, reader.format(), 0, 0, &*file_};
  const auto& [size, rate, aspect, sampling, colour] = clip.format;
  clip.fingerprint = crc64(0, fmt::format("{} {}/{} {}/{}", to_string(size), rate.numerator,
                                          rate.denominator, aspect.numerator, aspect.denominator));
  while (const SharedPicture picture = reader.next()) {
    const std::uint64_t fingerprint = picture->fingerprint();
    if (source.loop) {
      refuse_over_capacity(*source.length(clip.format) * std::ssize(picture->samples()));
      const auto [entry, is_new] = looped_.try_emplace({picture->samples().size(), fingerprint});
      if (is_new) entry->second = store(*picture);
      clip.offsets.push_back(entry->second);
    } else {
      clip.offsets.push_back(store(*picture));
    }
    clip.fingerprint = crc64(clip.fingerprint, std::to_string(fingerprint));
    log::progress(
        fmt::format("{} pictures of '{}' decoded", ++clip.pictures, source.display_name()));
  }
  if (stop_requested()) throw RunError("stopped before the first run");
  return clip;
}

std::int64_t ClipStore::store(const Picture& picture) {
  refuse_over_capacity(file_->size() + std::ssize(picture.samples()));
  return file_->append(picture.samples());
}

}  // namespace rainfade
