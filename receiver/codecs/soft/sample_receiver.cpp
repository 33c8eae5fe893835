#include "receiver/codecs/soft/sample_receiver.hpp"

#include <algorithm>
#include <utility>

namespace rainfade::soft {
namespace {

/// With less of a picture than this, the one before is the better guess.
constexpr std::size_t kLeastShare = 8;

/// At rate 1/2, a sample comes as sixteen soft bits, and its hard decision is kept too.
constexpr std::size_t kMostBytesOfSample = 17;
constexpr std::size_t kBytesOfBookkeeping = 256;

std::size_t room_for(const VideoFormat& format, Duration latency) {
  constexpr std::size_t kLeastRoom = 256 << 20;
  const std::size_t samples = wire::SampleLayout(format.size, 1).fragments();
  return kLeastRoom + (format.pictures_in(latency) + 2) * samples * kMostBytesOfSample;
}

int count_corrupt(const Fragments& fragments) {
  return static_cast<int>(
      std::ranges::count_if(fragments, [](const auto& entry) { return !entry.second->intact; }));
}

}  // namespace

SampleReceiver::SampleReceiver(const wire::Description& stream, Duration latency,
                               const Threads& threads)
    : size_(stream.format.size),
      room_(room_for(stream.format, latency)),
      decoder_(stream.coding_as<wire::SampleCoding>(), threads.for_each),
      queue_(threads.background, share(Picture::grey(size_))) {}

CodecReceiver::Added SampleReceiver::add(const wire::DatagramView& datagram, Time captured,
                                         Time now) {
  const wire::Header& header = datagram.header;
  if (!fits(datagram)) return Added::kNothing;
  auto kept = std::make_shared<wire::Datagram>(wire::Datagram{
      header, std::nullopt, {datagram.payload.begin(), datagram.payload.end()}, datagram.intact});
  if (!datagram.intact) kept->uncorrected = *datagram.uncorrected;
  const std::size_t bytes =
      kept->payload.size() + kept->uncorrected.bits.size() + kBytesOfBookkeeping;
  if (bytes > room_) return Added::kNoRoom;

  Held& held = held_.try_emplace(header.picture, Held{{captured, now}}).first->second;
  const bool is_table = header.content == wire::Content::kModelTable;
  auto& place = (is_table ? held.table : held.samples)[header.fragment];
  // A second copy is worth having only if it is better than the first.
  if (place && (place->intact || !datagram.intact)) return Added::kNothing;
  place = std::move(kept);
  room_ -= bytes;
  held.bytes += bytes;
  held.changed = true;
  held.progress.last_arrival = now;
  if (!is_table) {
    held.progress.complete =
        held.samples.size() == wire::SampleLayout(size_, datagram.payload.size()).fragments();
  }
  return Added::kNew;
}

std::optional<CodecReceiver::Progress> SampleReceiver::progress(std::int64_t picture) const {
  if (!held_.contains(picture)) return std::nullopt;
  return held_.at(picture).progress;
}

std::optional<v1::Feedback> SampleReceiver::decode(std::int64_t picture) {
  const auto found = held_.find(picture);
  if (found != held_.end() && !std::exchange(found->second.changed, false)) return std::nullopt;
  queue_.start(picture, [this, held = found == held_.end() ? Held() : found->second](
                            const SharedPicture& previous) { return show(held, previous); });
  return std::nullopt;
}

ShownPicture SampleReceiver::play(std::int64_t picture, std::int64_t /*oldest*/) {
  for (; !held_.empty() && held_.begin()->first <= picture; held_.erase(held_.begin()))
    room_ += held_.begin()->second.bytes;
  return queue_.play(picture);
}

bool SampleReceiver::fits(const wire::DatagramView& datagram) const {
  const wire::Header& header = datagram.header;
  const std::size_t size = datagram.payload.size();
  if (header.raw || size == 0 || size > wire::SampleLayout::kLargestFragment) return false;
  if (header.content == wire::Content::kModelTable) return !header.protection.code;
  if (header.content != wire::Content::kSamples ||
      static_cast<std::size_t>(header.fragment) >= wire::SampleLayout(size_, size).fragments())
    return false;
  const auto found = held_.find(header.picture);
  if (found == held_.end() || found->second.samples.empty()) return true;
  const wire::Datagram& first = *found->second.samples.begin()->second;
  return size == first.payload.size() && header.protection == first.header.protection;
}

ShownPicture SampleReceiver::show(const Held& held, const SharedPicture& previous) {
  decoder_.add_table(held.table);
  const bool usable =
      !held.samples.empty() &&
      kLeastShare * held.samples.size() >= Evidence(size_, held.samples).layout().fragments();
  const int macroblocks = MacroblockGrid(size_).count();
  ShownPicture shown{usable ? share(decoder_.decode(held.samples, *previous)) : previous,
                     std::vector<bool>(macroblocks, !usable),
                     {}};
  v1::PlayedPicture& record = shown.record;
  record.set_concealed_mbs(usable ? 0 : macroblocks);
  record.set_distrusted_mbs(usable && Evidence(size_, held.samples).is_certain() ? 0 : macroblocks);
  record.set_datagrams(static_cast<int>(held.samples.size() + held.table.size()));
  record.set_datagrams_corrupt(count_corrupt(held.samples) + count_corrupt(held.table));
  return shown;
}

}  // namespace rainfade::soft
