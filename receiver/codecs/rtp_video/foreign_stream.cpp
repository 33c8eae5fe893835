#include "receiver/codecs/rtp_video/foreign_stream.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/wire/payload_format.hpp"
#include "receiver/codecs/rtp_video/h264_decoder.hpp"

extern "C" {
#include <libavutil/base64.h>
}

namespace rainfade::h264 {
namespace {

/// Enough to hold two that are neighbours, even with B pictures.
constexpr std::size_t kPicturesToRecognise = 6;
constexpr std::size_t kMostHeld = 4096;

}  // namespace

std::vector<Bytes> parameter_sets_in(std::string_view description, const std::string& name) {
  if (lower_case(description).find("h264/90000") == std::string::npos)
    throw InputError(fmt::format("'{}' describes no H.264; give the sender's SDP file", name));
  constexpr std::string_view kKey = "sprop-parameter-sets=";
  const std::size_t at = description.find(kKey);
  if (at == std::string_view::npos) return {};
  const std::string_view rest = description.substr(at + kKey.size());
  std::vector<Bytes> sets;
  for (const std::string_view text : split(rest.substr(0, rest.find_first_of(";\r\n")), ',')) {
    Bytes& set = sets.emplace_back(text.size() + 1);
    const int size =
        av_base64_decode(set.data(), std::string(trim(text)).c_str(), static_cast<int>(set.size()));
    if (size <= 0)
      throw InputError(
          fmt::format("'{}' has sprop-parameter-sets that are not base64; write it again", name));
    set.resize(size);
  }
  return sets;
}

std::vector<ForeignStream::Arrived> ForeignStream::add(wire::Datagram datagram, Time now) {
  std::vector<Arrived> ready;
  const std::uint32_t stream = datagram.header.stream;
  if (known_ && stream == known_->stream) {
    if (number(datagram)) ready.push_back({std::move(datagram), now});
    return ready;
  }
  if (!held_.empty() && held_.back().datagram.header.stream != stream) held_.clear();
  const bool ends_picture = datagram.header.last_fragment;
  held_.push_back({std::move(datagram), now});
  if (held_.size() > kMostHeld) held_.pop_front();
  if (!ends_picture) return ready;
  const auto pictures = std::ranges::count_if(
      held_, [](const Arrived& one) { return one.datagram.header.last_fragment; });
  if (static_cast<std::size_t>(pictures) < kPicturesToRecognise) return ready;

  const std::optional<Known> found = recognise();
  if (!found) {
    // The oldest picture has no parameter sets to go by.
    while (!held_.front().datagram.header.last_fragment) held_.pop_front();
    held_.pop_front();
    ++passed_over_;
    return ready;
  }
  passed_over_ = 0;
  known_ = found;
  if (!parameter_sets_.empty()) {
    Arrived opening{{held_.front().datagram.header, std::nullopt,
                     wire::h264_payload_format().aggregate(parameter_sets_)},
                    held_.front().at};
    --opening.datagram.header.sequence;
    opening.datagram.header.last_fragment = false;
    held_.push_front(std::move(opening));
  }
  for (Arrived& one : std::exchange(held_, {})) {
    if (number(one.datagram)) ready.push_back(std::move(one));
  }
  return ready;
}

std::optional<ForeignStream::Known> ForeignStream::recognise() const {
  const wire::Header& first = held_.front().datagram.header;
  Bytes opening;
  for (const Bytes& set : parameter_sets_) wire::append_unit(opening, set);
  const auto depacketizer = wire::h264_payload_format().make_depacketizer();
  std::set<std::int32_t> times;
  for (const Arrived& one : held_) {
    const wire::Header& header = one.datagram.header;
    times.insert(static_cast<std::int32_t>(header.timestamp - first.timestamp));
    if (header.timestamp != first.timestamp) continue;
    for (const Bytes& unit : depacketizer->add(one.datagram.payload, true))
      wire::append_unit(opening, unit);
  }
  const std::optional<Size> size = size_in(opening);
  if (!size || !within_limits(*size) || times.size() < 2) return std::nullopt;

  // The shortest step is one picture's. The whole stretch gives it more exactly.
  std::int64_t step = std::numeric_limits<std::int64_t>::max();
  for (auto time = times.begin(); std::next(time) != times.end(); ++time)
    step = std::min(step, std::int64_t{*std::next(time)} - *time);
  const auto stretch = static_cast<double>(std::int64_t{*times.rbegin()} - *times.begin());
  const double rate =
      wire::Ticks::period::den * std::round(stretch / static_cast<double>(step)) / stretch;
  if (rate < kSlowestRate || rate > kFastestRate) return std::nullopt;
  const wire::Description description{{*size, nearest_rate(rate), {}},
                                      wire::H264Coding{.is_foreign = true}};
  return Known{first.stream, description, first.timestamp, 0};
}

/// False for a picture from before the first.
bool ForeignStream::number(wire::Datagram& datagram) {
  wire::Header& header = datagram.header;
  known_->ticks += static_cast<std::int32_t>(
      header.timestamp - std::exchange(known_->last_timestamp, header.timestamp));
  const double pictures = static_cast<double>(known_->ticks) / wire::Ticks::period::den *
                          known_->description.format.rate.value();
  header.picture = static_cast<std::uint32_t>(std::llrint(pictures));
  header.reference_distance =
      wire::h264_payload_format().has_keyframe_slice(datagram.payload) ? 0 : 1;
  datagram.description = known_->description;
  return pictures > -0.5;
}

}  // namespace rainfade::h264
