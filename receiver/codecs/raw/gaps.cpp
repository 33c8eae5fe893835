// A lost datagram takes a run along a line of one colour. Each of its samples is interpolated
// between the nearest lines that arrived, both alone and as a difference from another colour or
// from the previous picture. Whichever is most alike on those two lines counts most.
#include <algorithm>
#include <cmath>
#include <optional>

#include "receiver/codecs/raw/plausibility.hpp"
#include "receiver/codecs/raw/rescue.hpp"

namespace rainfade::raw {
namespace {

/// A sample with no line this near keeps the previous picture's value.
constexpr int kFarthestLine = 8;

class GapFiller {
 public:
  GapFiller(const Picture& picture, const Picture& previous, const std::vector<bool>& missing)
      : samples_(picture.samples().data()),
        previous_(previous.samples().data()),
        missing_(missing),
        width_(picture.size().width),
        height_(picture.size().height),
        plane_(width_ * height_) {}

  std::uint8_t estimate(int at) const {
    const auto above = nearest_line(at, -1);
    const auto below = nearest_line(at, 1);
    if (!above && !below) return samples_[at];
    const int up = above.value_or(below.value_or(0));
    const int down = below.value_or(up);
    const float share = up == down ? 0 : static_cast<float>(up) / static_cast<float>(up - down);
    const int x = at % width_;
    const int top = at + up * width_;
    const int bottom = at + down * width_;

    float sum = 0;
    float weights = 0;
    const auto weigh = [&](auto reference, float doubt) {
      const auto difference = [&](int place) {
        return static_cast<float>(samples_[place] - reference(place));
      };
      float unlike = 0;
      for (const int step : {x > 0 ? -1 : 0, 0, x + 1 < width_ ? 1 : 0}) {
        const float change = difference(top + step) - difference(up == down ? top : bottom + step);
        unlike += change * change;
      }
      const float weight = 1 / (doubt * (unlike + 3) * (unlike + 3));
      sum += weight * (static_cast<float>(reference(at)) + difference(top) +
                       share * (difference(bottom) - difference(top)));
      weights += weight;
    };
    // Lines that are alike say less about what lies between them than differences do.
    weigh([](int /*place*/) { return 0; }, 16);
    weigh([&](int place) { return previous_[place]; }, 8);
    for (int colours = 1; colours < kPlanes; ++colours) {
      const int shift = (at + colours * plane_) % (kPlanes * plane_) - at;
      if (missing_[at + shift] || missing_[top + shift] || missing_[bottom + shift]) continue;
      weigh([&](int place) { return samples_[place + shift]; }, 1);
    }
    return to_sample(sum / weights);
  }

 private:
  /// In lines from `at`.
  std::optional<int> nearest_line(int at, int direction) const {
    const int y = at / width_ % height_;
    for (int lines = direction;
         std::abs(lines) <= kFarthestLine && y + lines >= 0 && y + lines < height_;
         lines += direction) {
      if (!missing_[at + lines * width_]) return lines;
    }
    return std::nullopt;
  }

  const std::uint8_t* samples_;
  const std::uint8_t* previous_;
  const std::vector<bool>& missing_;
  int width_;
  int height_;
  int plane_;
};

}  // namespace

void fill_gaps(const Remains& remains, Mending& mending, const ForEach& for_each) {
  std::vector<std::vector<Edit>> gaps;
  std::vector<bool> missing;
  for (const Column& column : remains.columns) {
    std::vector<Edit> edits;
    for (const int row : column.erased_rows) {
      for (const fec::DoubtfulWord& word : column.findings.doubtful) {
        const std::size_t at = remains.block.byte_of(row, word.word);
        if (word.failed && at < remains.block.size())
          edits.push_back({static_cast<std::uint32_t>(at), 0});
      }
    }
    if (edits.empty()) continue;
    missing.resize(remains.block.size());
    for (const Edit& edit : edits) missing[edit.sample] = true;
    gaps.push_back(std::move(edits));
  }
  const GapFiller filler(mending.picture, remains.previous, missing);
  for_each(static_cast<int>(gaps.size()), [&](int index) {
    for (Edit& edit : gaps[index]) edit.value = filler.estimate(static_cast<int>(edit.sample));
  });
  for (const std::vector<Edit>& edits : gaps) mending.apply(edits);
}

}  // namespace rainfade::raw
