#include "receiver/playout/jitter_buffer.hpp"

#include <algorithm>
#include <utility>

namespace rainfade {
namespace {

constexpr std::size_t kCapacityBytes = 128 << 20;

std::size_t footprint(const Bytes& payload) { return payload.size() + 256; }

}  // namespace

int PictureParts::corrupt_count() const {
  return static_cast<int>(
      std::ranges::count_if(fragments, [](const auto& entry) { return !entry.second.intact; }));
}

bool JitterBuffer::add(wire::Datagram datagram, Time captured, Time now) {
  if (held_bytes_ + footprint(datagram.payload) > kCapacityBytes) return false;
  const wire::Header& header = datagram.header;
  PictureParts& parts = pictures_[header.picture];
  if (parts.fragments.empty()) {
    parts.header = header;
    parts.captured = captured;
  }

  const auto [entry, is_new] = parts.fragments.try_emplace(header.fragment);
  PictureParts::Fragment& fragment = entry->second;
  // A second copy is worth having only if it is better than the first.
  if (!is_new && (fragment.intact || !datagram.intact)) return false;
  if (!is_new) held_bytes_ -= footprint(fragment.bytes);
  held_bytes_ += footprint(datagram.payload);
  fragment = {std::move(datagram.payload), datagram.intact, header.joins_previous,
              header.joins_next};
  if (header.last_fragment) parts.fragment_count = header.fragment + 1;
  parts.last_arrival = now;
  return true;
}

const PictureParts* JitterBuffer::find(std::int64_t picture) const {
  const auto found = pictures_.find(picture);
  return found == pictures_.end() ? nullptr : &found->second;
}

void JitterBuffer::forget_before(std::int64_t picture) {
  while (!pictures_.empty() && pictures_.begin()->first < picture) {
    for (const auto& [index, fragment] : pictures_.begin()->second.fragments) {
      held_bytes_ -= footprint(fragment.bytes);
    }
    pictures_.erase(pictures_.begin());
  }
}

}  // namespace rainfade
