#include "receiver/codecs/raw/rgb_receiver.hpp"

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
  const auto& coding = stream.coding_as<wire::RawCoding>();
  const std::int64_t bytes = coding.words(stream.format.size) * coding.word_bytes + kBytesOfTables;
  return std::max(kLeastPictures, kLeastBytes / bytes) + stream.format.pictures_in(latency);
}

}  // namespace

RgbReceiver::RgbReceiver(const wire::Description& stream, std::optional<wire::Rescue> rescue,
                         Duration latency, Threads threads)
    : stream_(stream),
      coding_(stream.coding_as<wire::RawCoding>()),
      for_each_(std::move(threads.for_each)),
      in_row_(static_cast<int>(coding_.fragments_in_row(stream.format.size))),
      fragments_(in_row_ * coding_.word_bytes),
      capacity_(capacity_for(stream, latency)),
      queue_(std::move(threads.background),
             share(Picture::grey(stream.format.size, Sampling::kRgb))) {
  coding_.rescue = rescue.value_or(coding_.rescue);
}

void RgbReceiver::prepare_for(const wire::Description& stream) {
  constexpr int kUnderWay = 4;
  const auto& coding = stream.coding_as<wire::RawCoding>();
  const fec::ReedSolomon code(coding.word_bytes, coding.data_bytes);
  std::vector<Picture> pictures;
  std::vector<fec::StripedBlock> blocks;
  while (std::ssize(blocks) < kUnderWay) {
    pictures.emplace_back(stream.format.size, Sampling::kRgb);
    blocks.emplace_back(code, pictures.back().samples().size());
  }
}

CodecReceiver::Added RgbReceiver::add(const wire::DatagramView& datagram, Time captured, Time now) {
  const wire::Header& header = datagram.header;
  if (!header.raw || header.fragment >= fragments_ ||
      std::ssize(datagram.payload) != coding_.fragment_bytes)
    return Added::kNothing;

  Held* found = find_or_open(header.picture, captured);
  if (found == nullptr) return Added::kNoRoom;
  Held& held = *found;
  if (held.arrived[header.fragment]) return Added::kNothing;
  if (held.count_decoded) queue_.wait_for(header.picture);
  held.arrived[header.fragment] = true;
  held.progress.last_arrival = now;
  held.progress.complete = ++held.count == fragments_;
  // Until its parity begins, the rest is more likely held up than lost.
  held.progress.can_wait &= header.fragment < in_row_ * coding_.data_bytes;

  const auto rest = held.block->row(header.fragment / in_row_)
                        .subspan(header.fragment % in_row_ * datagram.payload.size());
  std::copy_n(datagram.payload.begin(), std::min(rest.size(), datagram.payload.size()),
              rest.begin());
  return Added::kNew;
}

std::optional<CodecReceiver::Progress> RgbReceiver::progress(std::int64_t picture) const {
  const auto found = held_.find(picture);
  return found == held_.end() ? std::nullopt : std::optional(found->second.progress);
}

std::optional<v1::Feedback> RgbReceiver::decode(std::int64_t picture) {
  const auto found = held_.find(picture);
  Held* held = found == held_.end() ? nullptr : &found->second;
  if (held != nullptr && std::exchange(held->count_decoded, held->count) == fragments_)
    return std::nullopt;

  queue_.start(picture, [this, held](const SharedPicture& previous) {
    if (held == nullptr) return in_place_of_lost(stream_, previous);
    ShownPicture shown = decode_picture(*held->block, held->arrived, coding_, *previous, for_each_);
    shown.record.set_datagrams(held->count);
    return shown;
  });
  return std::nullopt;
}

ShownPicture RgbReceiver::play(std::int64_t picture, std::int64_t /*oldest*/) {
  ShownPicture shown = queue_.play(picture);
  while (!held_.empty() && held_.begin()->first <= picture) {
    release_block(held_.begin()->second);
    held_.erase(held_.begin());
  }
  return shown;
}

RgbReceiver::Held* RgbReceiver::find_or_open(std::int64_t picture, Time captured) {
  if (const auto found = held_.find(picture); found != held_.end()) return &found->second;
  // Part of a picture takes far longer to decode than all of it, so none is let in halfway.
  if (held_.size() == capacity_) refused_ = picture;
  if (refused_ == picture) return nullptr;

  for (auto& [number, held] : held_) {
    if (held.count_decoded == fragments_ && !is_decoding(number)) release_block(held);
  }
  if (spare_.empty()) {
    const auto [width, height] = stream_.format.size;
    spare_.emplace_back(fec::ReedSolomon(coding_.word_bytes, coding_.data_bytes),
                        std::size_t{kPlanes} * width * height);
  }
  Held held{{captured, {}, false, true}, std::move(spare_.back()), std::vector<bool>(fragments_)};
  spare_.pop_back();
  return &held_.emplace(picture, std::move(held)).first->second;
}

void RgbReceiver::release_block(Held& held) {
  if (held.block && spare_.size() < kMostSpare) spare_.push_back(std::move(*held.block));
  held.block.reset();
}

}  // namespace rainfade::raw
