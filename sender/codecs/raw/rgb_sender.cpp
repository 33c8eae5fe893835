#include "sender/codecs/raw/rgb_sender.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "common/video/quality.hpp"
#include "sender/codecs/fragments.hpp"

namespace rainfade::raw {
namespace {

/// Of a picture's datagrams, for a receiver that joins late. All of the first picture's are.
constexpr int kDescribed = 4;

/// The stream is steady, so its peak need be only a little above its mean.
constexpr double kShareOfPictureTime = 0.8;

}  // namespace

wire::RawCoding coding_for(const v1::FecSettings& fec, Size size, std::size_t largest_datagram) {
  const std::size_t room =
      largest_datagram - wire::kSealedHeaderBytes - wire::kSealedRawDescriptionBytes;
  wire::RawCoding coding{fec.word_bytes(), fec.data_bytes(), static_cast<int>(room),
                         wire::rescue_named(fec.rescue())};
  check_datagram_count(size, coding.fragments(size), wire::kMostFragments);
  // Datagrams of one size make trains that the kernel can cut up and put together again.
  const std::int64_t in_row = coding.fragments_in_row(size);
  coding.fragment_bytes = static_cast<int>((coding.words(size) + in_row - 1) / in_row);
  return coding;
}

RgbSender::RgbSender(const wire::RawCoding& coding, const VideoFormat& format, std::uint32_t stream)
    : CodecSender({format, coding}, stream),
      coding_(coding),
      in_row_(static_cast<int>(coding_.fragments_in_row(format.size))),
      fragments_(in_row_ * coding_.word_bytes),
      sealed_description_(fec::seal(wire::write_description(description_))) {
  header_.raw = true;
  spare_ = make_block();
}

CodecSender::Output RgbSender::encode(const Picture& source, const PictureTarget& /*target*/,
                                      Time /*now*/) {
  const ByteView samples = source.samples();
  v1::SentPicture record;
  // Reading the picture straight through first brings it in faster than reading it by stripes does.
  record.set_fingerprint(source.fingerprint());
  record.set_source_fingerprint(record.fingerprint());
  if (!spare_) spare_ = make_block();
  spare_->encode(samples);

  const int described = number_ == 0 ? fragments_ : std::min(kDescribed, fragments_);
  const auto queued =
      std::make_shared<Queued>(Queued{*std::exchange(spare_, std::nullopt), header_, described});
  header_.sequence += fragments_;

  record.set_psnr_y(kPsnrCap);
  record.set_intra_mbs(source.grid().count());
  record.set_code_rate(1.0 * coding_.data_bytes / coding_.word_bytes);
  record.set_datagrams(fragments_);
  record.set_video_bytes(static_cast<int>(samples.size()));
  record.set_words(queued->block.words());
  record.set_parity_bytes(record.words() * (coding_.word_bytes - coding_.data_bytes));
  record.set_wire_bytes(
      static_cast<int>(fragments_ * (wire::kSealedHeaderBytes + coding_.fragment_bytes) +
                       described * sealed_description_.size()));
  const LazyDatagrams datagrams{
      fragments_, static_cast<std::size_t>(coding_.fragment_bytes),
      [this, queued](Bytes buffer) { return next_datagram(*queued, std::move(buffer)); }};
  const auto within = description_.format.duration_of(1) * kShareOfPictureTime;
  return {std::move(record), {datagrams, std::chrono::floor<Duration>(within)}};
}

fec::StripedBlock RgbSender::make_block() const {
  const auto [width, height] = description_.format.size;
  return {fec::ReedSolomon(coding_.word_bytes, coding_.data_bytes),
          std::size_t{kPlanes} * width * height};
}

/// Row after row, so that a burst of losses takes as few as can be from any one word.
Bytes RgbSender::next_datagram(Queued& picture, Bytes datagram) {
  wire::Header& header = picture.header;
  ++header.sequence;
  header.last_fragment = header.fragment + 1 == fragments_;
  const bool described = header.fragment < picture.described;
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
  if (header.last_fragment) spare_ = std::move(picture.block);
  return datagram;
}

}  // namespace rainfade::raw
