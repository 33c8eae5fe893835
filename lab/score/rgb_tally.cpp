#include "lab/score/rgb_tally.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "common/base/bytes.hpp"
#include "common/base/error.hpp"
#include "common/video/writer.hpp"
#include "lab/score/scorer.hpp"

namespace rainfade {
namespace {

const google::protobuf::FieldDescriptor* bit_field(std::string_view when, int bit) {
  return v1::Summary::descriptor()->FindFieldByName(fmt::format("errors_{}_bit{}", when, bit));
}

void write_bits(v1::Summary& summary, std::string_view when, std::span<const std::int64_t> errors) {
  for (int bit = 0; bit < 8; ++bit) {
    std::int64_t count = 0;
    for (std::size_t bits = 0; bits < errors.size(); ++bits)
      count += (bits >> bit & 1) != 0 ? errors[bits] : 0;
    v1::Summary::GetReflection()->SetInt64(&summary, bit_field(when, bit), count);
  }
}

}  // namespace

void ConsensusCounts::add(ConstPlane plane) {
  const auto alike = [](std::uint8_t a, std::uint8_t b) -> std::uint8_t {
    return static_cast<std::uint8_t>(a ^ b) < 16 ? 1 : 0;
  };
  Bytes rows(2 * static_cast<std::size_t>(plane.width));
  std::uint8_t* const most = rows.data();
  std::uint8_t* const own_if_most = most + plane.width;
  const auto at_least = [&](const std::uint8_t* row, std::uint8_t needed) {
    std::uint16_t count = 0;
    for (int x = 0; x < plane.width; ++x) count += row[x] >= needed ? 1 : 0;
    return count;
  };
  for (int y = 1; y + 1 < plane.height; ++y) {
    const std::uint8_t* above = plane.at(0, y - 1);
    const std::uint8_t* line = plane.at(0, y);
    const std::uint8_t* below = plane.at(0, y + 1);
    // Apart from the counting, so that the compiler vectorises both.
    for (int x = 1; x + 1 < plane.width; ++x) {
      const auto around = [&](std::uint8_t value) -> std::uint8_t {
        return alike(value, above[x]) + alike(value, below[x]) + alike(value, line[x - 1]) +
               alike(value, line[x + 1]);
      };
      // Any two of the four include one of these three.
      most[x] = std::max(std::max(around(above[x]), around(below[x])), around(line[x - 1]));
      own_if_most[x] = around(line[x]) == most[x] ? most[x] : 0;
    }
    const auto count = [&](Rule& rule, std::uint8_t needed) {
      const int matches = at_least(own_if_most, needed);
      rule.match += matches;
      rule.mismatch += at_least(most, needed) - matches;
    };
    count(all, 4);
    count(majority, 3);
    count(plurality, 2);
    samples += plane.width - 2;
  }
}

std::int64_t errors_after(const v1::Summary& summary, int bit) {
  return v1::Summary::GetReflection()->GetInt64(summary, bit_field("after", bit));
}

void RgbTally::add_words(const v1::WordCounts& words, v1::FrameRow& row) {
  row.set_words_corrected(words.corrected());
  row.set_words_failed(words.failed());
  row.set_words_rescued(words.rescued());
  words_.set_words(words_.words() + words.words());
  words_.set_words_corrected(words_.words_corrected() + words.corrected());
  words_.set_words_failed(words_.words_failed() + words.failed());
  words_.set_words_miscorrected(words_.words_miscorrected() + words.miscorrected());
  words_.set_words_rescued(words_.words_rescued() + words.rescued());
}

void RgbTally::add_picture(const Picture& source, const Picture& picture,
                           const v1::WordCounts& words, v1::FrameRow& row) {
  const SquaredError error = squared_error(source, picture);
  rgb_ += error;
  row.set_psnr_rgb(rounded(error.psnr()));

  const Picture converted_source = to_yuv420(source);
  const Picture converted = to_yuv420(picture);
  yuv_ += squared_error(converted_source, converted);
  row.set_psnr_y(rounded(psnr_y(converted_source, converted)));
  row.set_ssim_y(rounded(ssim_y(converted_source, converted)));

  count_errors(source, picture, words);
  for (int index = 0; index < kPlanes; ++index) consensus_.add(source.plane(index));
}

void RgbTally::count_errors(const Picture& source, const Picture& picture,
                            const v1::WordCounts& words) {
  const ByteView sent = source.samples();
  const ByteView shown = picture.samples();
  constexpr std::size_t kStride = 256;
  for (std::size_t first = 0; first < sent.size(); first += kStride) {
    const std::size_t count = std::min(kStride, sent.size() - first);
    if (std::ranges::equal(sent.subspan(first, count), shown.subspan(first, count))) continue;
    for (std::size_t at = first; at < first + count; ++at) {
      ++after_[sent[at] ^ shown[at]];
      ++before_[sent[at] ^ shown[at]];
    }
  }

  // Undoing the changes to a sample one by one leaves it as the code gave it.
  std::vector<std::uint64_t> changes(words.changes().begin(), words.changes().end());
  std::ranges::sort(changes);
  std::uint8_t wrong = 0;
  for (std::size_t i = 0; i < changes.size(); ++i) {
    const std::uint64_t at = changes[i] >> 8;
    if (at >= sent.size())
      throw InputError("the receiver's record mends a sample outside the picture; copy it again");
    if (i == 0 || changes[i - 1] >> 8 != at) wrong = sent[at] ^ shown[at];
    --before_[wrong];
    wrong ^= changes[i] & 0xff;
    ++before_[wrong];
  }
}

void RgbTally::write(v1::Summary& summary) const {
  summary.MergeFrom(words_);
  if (rgb_.samples == 0) return;
  summary.set_psnr_rgb(rounded(rgb_.psnr()));
  summary.set_psnr_yuv(rounded(yuv_.psnr()));
  write_bits(summary, "before", before_);
  write_bits(summary, "after", after_);
  const auto percent = [&](std::int64_t count) {
    return rounded(100 * static_cast<double>(count) / static_cast<double>(consensus_.samples));
  };
  summary.set_all_match_percent(percent(consensus_.all.match));
  summary.set_all_mismatch_percent(percent(consensus_.all.mismatch));
  summary.set_majority_match_percent(percent(consensus_.majority.match));
  summary.set_majority_mismatch_percent(percent(consensus_.majority.mismatch));
  summary.set_plurality_match_percent(percent(consensus_.plurality.match));
  summary.set_plurality_mismatch_percent(percent(consensus_.plurality.mismatch));
}

}  // namespace rainfade
