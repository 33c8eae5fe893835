#include "common/video/clean_decoding.hpp"

#include <utility>

#include "common/base/stop.hpp"

namespace rainfade {

CleanDecoding::CleanDecoding(const ReadOptions& options)
    : reader_(options),
      decoder_(reader_.coding().standard),
      latest_(share(Picture::grey(reader_.format().size))) {}

SharedPicture CleanDecoding::next() {
  if (stop_requested()) return nullptr;
  while (places_.erase(given_) == 0) {
    const std::optional<wire::CodedPicture> coded = reader_.next();
    if (!coded) return nullptr;
    const std::int64_t place = fed_++ + coded->lead;
    decoder_.feed(*coded, InOrderDecoder::Parts::kAll, place);
    places_.insert(place);
  }
  if (SharedPicture picture = decoder_.take(given_++, format().size)) latest_ = std::move(picture);
  return latest_;
}

}  // namespace rainfade
