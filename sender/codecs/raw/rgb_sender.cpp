#include "sender/codecs/raw/rgb_sender.hpp"

#include <algorithm>
#include <utility>

#include "common/video/quality.hpp"
#include "sender/codecs/h263/packing.hpp"

namespace rainfade::raw {
namespace {

/// Of a picture's datagrams, for a receiver that joins late. All of the first picture's are.
constexpr int kDescribed = 4;

/// The stream is steady, so its peak need be only a little above its mean.
constexpr double kShareOfPictureTime = 0.8;

/// Waking costs as much as a train of datagrams does.
constexpr Duration kBurstPeriod{1000};

/// So many stay in the cache until they are sent.
constexpr std::size_t kMostBytesAtOnce = 256 << 10;

wire::Description describe(const Settings& settings, const VideoFormat& format) {
  wire::Description description{format};
  description.raw = coding_for(settings, format.size);
  return description;
}

}  // namespace

wire::RawCoding coding_for(const Settings& settings, Size size) {
  const v1::FecSettings& fec = settings.fec();
  const std::size_t room =
      settings.link().mtu() - wire::kSealedHeaderBytes - wire::kSealedRawDescriptionBytes;
  wire::RawCoding coding{fec.word_bytes(), fec.data_bytes(), static_cast<int>(room),
                         wire::rescue_named(fec.rescue())};
  check_datagram_count(size, coding.fragments(size), wire::kMostFragments);
  // Datagrams of one size make trains that the kernel can cut up and put together again.
  const std::int64_t in_row = coding.fragments_in_row(size);
  coding.fragment_bytes = static_cast<int>((coding.words(size) + in_row - 1) / in_row);
  return coding;
}

RgbTransmitter::RgbTransmitter(const Settings& settings, const VideoFormat& format,
                               std::uint32_t stream)
    : Transmitter(describe(settings, format), stream),
      coding_(*description_.raw),
      in_row_(static_cast<int>(coding_.fragments_in_row(format.size))),
      fragments_(in_row_ * coding_.word_bytes),
      span_(std::min(std::chrono::floor<Duration>(format.duration_of(1) * kShareOfPictureTime),
                     time_at_usual_pace(std::size_t{1} * fragments_ * coding_.fragment_bytes)) +
            Duration{1}),
      burst_(static_cast<int>(
          std::clamp<std::int64_t>(fragments_ * kBurstPeriod / span_, 1, fragments_))),
      sealed_description_(fec::seal(wire::write_description(description_))) {
  header_.raw = true;
  spare_ = make_block();
}

v1::SentPicture RgbTransmitter::send(const Picture& source, std::int64_t number,
                                     const Settings& /*settings*/, Time now) {
  const ByteView samples = source.samples();
  v1::SentPicture record;
  // Reading the picture straight through first brings it in faster than reading it by stripes does.
  record.set_fingerprint(source.fingerprint());
  record.set_source_fingerprint(record.fingerprint());
  if (!spare_) spare_ = make_block();
  spare_->encode(samples);

  header_.picture = static_cast<std::uint32_t>(number);
  header_.timestamp = wire::to_timestamp(now);
  const int described = number == 0 ? fragments_ : std::min(kDescribed, fragments_);
  const Time start = std::max(now, free_at_);
  queue_.push_back({*std::exchange(spare_, std::nullopt), header_, described, start});
  header_.sequence += fragments_;
  free_at_ = start + span_;

  record.set_psnr_y(kPsnrCap);
  record.set_intra_mbs(source.grid().count());
  record.set_code_rate(1.0 * coding_.data_bytes / coding_.word_bytes);
  record.set_datagrams(fragments_);
  record.set_video_bytes(static_cast<int>(samples.size()));
  record.set_words(queue_.back().block.words());
  record.set_parity_bytes(record.words() * (coding_.word_bytes - coding_.data_bytes));
  record.set_wire_bytes(
      static_cast<int>(fragments_ * (wire::kSealedHeaderBytes + coding_.fragment_bytes) +
                       described * sealed_description_.size()));
  return record;
}

std::vector<Bytes> RgbTransmitter::take_due(Time now) {
  if (queue_.empty()) return pacer_.take_due(now);
  const std::size_t most = kMostBytesAtOnce / coding_.fragment_bytes;
  std::vector<Bytes> due;
  while (!queue_.empty() && due.size() < most && next_due() <= now) {
    if (due.empty()) due.reserve(std::min<std::size_t>(most, fragments_));
    due.push_back(next_datagram(queue_.front()));
    if (!queue_.front().header.last_fragment) continue;
    spare_ = std::move(queue_.front().block);
    queue_.pop_front();
  }
  return due;
}

std::optional<Time> RgbTransmitter::next_due() const {
  if (queue_.empty()) return pacer_.next_due();
  const Queued& picture = queue_.front();
  return picture.start + span_ * (picture.header.fragment / burst_ * burst_) / fragments_;
}

void RgbTransmitter::recycle(std::vector<Bytes>&& datagrams) {
  for (Bytes& datagram : datagrams) buffers_.give(std::move(datagram));
}

fec::StripedBlock RgbTransmitter::make_block() const {
  const auto [width, height] = description_.format.size;
  return {fec::ReedSolomon(coding_.word_bytes, coding_.data_bytes),
          std::size_t{kPlanes} * width * height};
}

/// Row after row, so that a burst of losses takes as few as can be from any one word.
Bytes RgbTransmitter::next_datagram(Queued& picture) {
  wire::Header& header = picture.header;
  ++header.sequence;
  header.last_fragment = header.fragment + 1 == fragments_;
  const bool described = header.fragment < picture.described;
  Bytes datagram = buffers_.take();
  datagram.reserve(wire::kSealedHeaderBytes + sealed_description_.size() + coding_.fragment_bytes);
  append(datagram, sealer_.seal(header, described));
  if (described) append(datagram, sealed_description_);

  const std::size_t size = coding_.fragment_bytes;
  const ByteView rest =
      picture.block.row(header.fragment / in_row_).subspan(header.fragment % in_row_ * size);
  const std::size_t padded = datagram.size() + size;
  append(datagram, rest.first(std::min(size, rest.size())));
  datagram.resize(padded);
  ++header.fragment;
  return datagram;
}

}  // namespace rainfade::raw
