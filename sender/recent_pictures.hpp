// The source's latest pictures, kept for as long as a dashboard asks for them.
#pragma once

#include <algorithm>
#include <deque>

#include "common/base/time.hpp"
#include "common/net/picture_message.hpp"
#include "common/video/macroblock_range.hpp"

namespace rainfade {

class RecentPictures {
 public:
  explicit RecentPictures(Colour colour) : colour_(colour) {}

  void add(std::int64_t frame, const SharedPicture& source, MacroblockRange refreshed, Time now) {
    if (!asked_ || now - *asked_ > kKeptFor) return kept_.clear();
    kept_.push_back({frame, source, refreshed, now});
    while (now - kept_.front().at > kKeptFor ||
           kept_.size() * source->samples().size() > kMostBytes)
      kept_.pop_front();
  }

  std::optional<MarkedPicture> find(std::int64_t frame, std::uint32_t stream, Time now) {
    asked_ = now;
    const auto found = std::ranges::find(kept_, frame, &Kept::frame);
    if (found == kept_.end()) return std::nullopt;
    std::vector<bool> marks(found->source->grid().count());
    for (int index = 0; index < std::ssize(marks); ++index)
      marks[index] = found->refreshed.contains(index);
    return MarkedPicture{frame, stream, found->source, marks, colour_};
  }

 private:
  /// Past the longest receiver.latency_ms.
  static constexpr std::chrono::seconds kKeptFor{11};
  static constexpr std::size_t kMostBytes = 128 << 20;

  struct Kept {
    std::int64_t frame;
    SharedPicture source;
    MacroblockRange refreshed;
    Time at;
  };

  Colour colour_;
  std::deque<Kept> kept_;
  std::optional<Time> asked_;
};

}  // namespace rainfade
