#include "receiver/raw/store.hpp"

#include <algorithm>
#include <utility>

namespace rainfade::raw {
namespace {

/// Room past the latency, for a link whose delay is uneven and a host that falls behind.
constexpr std::int64_t kLeastPictures = 32;
constexpr std::int64_t kLeastBytes = 192 << 20;

constexpr std::size_t kMostSpare = 2;

/// Besides its rows.
constexpr std::int64_t kBytesOfTables = 1 << 18;

std::size_t capacity_for(const wire::Description& stream, Duration latency) {
  const std::int64_t bytes =
      stream.raw->words(stream.format.size) * stream.raw->word_bytes + kBytesOfTables;
  return std::max(kLeastPictures, kLeastBytes / bytes) + stream.format.pictures_in(latency);
}

}  // namespace

RgbStore::RgbStore(const wire::Description& stream, Duration latency, ForEach for_each)
    : stream_(stream),
      for_each_(std::move(for_each)),
      in_row_(static_cast<int>(stream.raw->fragments_in_row(stream.format.size))),
      fragments_(in_row_ * stream.raw->word_bytes),
      capacity_(capacity_for(stream, latency)),
      last_played_(share(Picture::grey(stream.format.size, Sampling::kRgb))) {}

PictureStore::Added RgbStore::add(const wire::DatagramView& datagram, Time captured, Time now) {
  const wire::Header& header = datagram.header;
  const wire::RawCoding& coding = *stream_.raw;
  if (!header.raw || header.fragment >= fragments_ ||
      std::ssize(datagram.payload) != coding.fragment_bytes)
    return Added::kNothing;

  auto found = held_.find(header.picture);
  if (found == held_.end()) {
    if (held_.size() == capacity_) return Added::kNoRoom;
    if (spare_.empty())
      spare_.emplace_back(fec::ReedSolomon(coding.word_bytes, coding.data_bytes),
                          last_played_->samples().size());
    found =
        held_
            .emplace(header.picture,
                     Held{{captured, now}, std::move(spare_.back()), std::vector<bool>(fragments_)})
            .first;
    spare_.pop_back();
  }
  Held& held = found->second;
  if (held.arrived[header.fragment]) return Added::kNothing;
  held.arrived[header.fragment] = true;
  held.progress.last_arrival = now;
  held.progress.complete = ++held.count == fragments_;

  const auto rest = held.block->row(header.fragment / in_row_)
                        .subspan(header.fragment % in_row_ * datagram.payload.size());
  std::copy_n(datagram.payload.begin(), std::min(rest.size(), datagram.payload.size()),
              rest.begin());
  return Added::kNew;
}

std::optional<PictureStore::Progress> RgbStore::progress(std::int64_t picture) const {
  const auto found = held_.find(picture);
  return found == held_.end() ? std::nullopt : std::optional(found->second.progress);
}

std::optional<v1::Feedback> RgbStore::decode(std::int64_t picture) {
  const auto found = held_.find(picture);
  if (found == held_.end()) {
    decoded_[picture] = in_place_of_lost(stream_, picture_before(picture));
  } else if (Held& held = found->second; held.block) {
    decoded_[picture] = decode_picture(*held.block, held.arrived, *stream_.raw,
                                       *picture_before(picture), for_each_);
    decoded_[picture].record.set_datagrams(held.count);
    if (held.progress.complete) release_block(held);
  }
  return std::nullopt;
}

ShownPicture RgbStore::play(std::int64_t picture, std::int64_t /*oldest*/) {
  ShownPicture shown = std::move(decoded_.at(picture));
  last_played_ = shown.picture;
  decoded_.erase(decoded_.begin(), decoded_.upper_bound(picture));
  while (!held_.empty() && held_.begin()->first <= picture) {
    release_block(held_.begin()->second);
    held_.erase(held_.begin());
  }
  return shown;
}

SharedPicture RgbStore::picture_before(std::int64_t picture) const {
  const auto found = decoded_.find(picture - 1);
  return found == decoded_.end() ? last_played_ : found->second.picture;
}

void RgbStore::release_block(Held& held) {
  if (held.block && spare_.size() < kMostSpare) spare_.push_back(std::move(*held.block));
  held.block.reset();
}

}  // namespace rainfade::raw
