#include "sender/codecs/raw/sample_sender.hpp"

#include <bit>
#include <utility>

#include "common/video/quality.hpp"
#include "sender/codecs/fragments.hpp"

namespace rainfade::raw {
namespace {

/// Of a picture's fragments, for a receiver that joins late. All of the first picture's are.
constexpr std::size_t kDescribedFragments = 4;

/// The rest of a picture's numbers are for the pieces of a table.
constexpr int kMostSampleFragments = 50'000;

}  // namespace

wire::SampleLayout layout_for(Size size, std::size_t largest_datagram,
                              wire::Protection protection) {
  const auto layout =
      wire::SampleLayout::within(size, wire::payload_capacity(largest_datagram, protection, true));
  check_datagram_count(size, static_cast<std::int64_t>(layout.fragments()), kMostSampleFragments);
  return layout;
}

SampleSender::SampleSender(const v1::CodecSettings& codec, const VideoFormat& format,
                           std::uint32_t stream)
    : CodecSender({format, wire::SampleCoding{wire::source_model_named(codec.source_model()),
                                              codec.estimator() == "map", codec.iterations()}},
                  stream) {}

CodecSender::Output SampleSender::encode(const Picture& source, const PictureTarget& target,
                                         Time /*now*/) {
  const wire::SampleLayout layout =
      layout_for(source.size(), target.largest_datagram, target.protection);
  v1::SentPicture record;
  std::vector<Bytes> datagrams;

  wire::Header header = header_;
  header.content = wire::Content::kModelTable;
  header.fragment = static_cast<int>(layout.fragments());
  int model_bytes = 0;
  for (const Bytes& piece :
       train(source, wire::payload_capacity(target.largest_datagram, {}, false))) {
    datagrams.push_back(write(header, false, piece, record));
    model_bytes += static_cast<int>(piece.size());
    ++header.fragment;
  }

  header.content = wire::Content::kSamples;
  header.protection = target.protection;
  const Bytes spread = layout.spread(source);
  for (std::size_t index = 0; index < layout.fragments(); ++index) {
    header.fragment = static_cast<int>(index);
    header.last_fragment = index + 1 == layout.fragments();
    const std::size_t size = layout.fragment_bytes();
    datagrams.push_back(write(header, number_ == 0 || index < kDescribedFragments,
                              ByteView(spread).subspan(index * size, size), record));
  }

  record.set_fingerprint(source.fingerprint());
  record.set_source_fingerprint(record.fingerprint());
  record.set_psnr_y(kPsnrCap);
  record.set_intra_mbs(source.grid().count());
  record.set_code_rate(header.protection.code_rate());
  record.set_video_bytes(static_cast<int>(layout.samples_before(kPlanes)));
  record.set_model_bytes(model_bytes);
  record.set_parity_bytes(record.parity_bytes() + model_bytes);
  return {std::move(record), {std::move(datagrams), description_.format.duration_of(1) * 4 / 5}};
}

/// A table goes with pictures 0, 1, 2, 4 and so on, in case one is lost, and then once a second.
std::vector<Bytes> SampleSender::train(const Picture& source, std::size_t capacity) {
  if (!description_.coding_as<wire::SampleCoding>().needs_table()) return {};
  for (int plane = 0; plane < kPlanes; ++plane)
    counts_[std::min(plane, 1)].add(source.plane(plane));
  ++pictures_counted_;
  const std::int64_t period =
      std::max<std::int64_t>(description_.format.pictures_in(std::chrono::seconds(1)), 1);
  const bool opening = number_ < period && std::has_single_bit(static_cast<std::uint64_t>(number_));
  if (number_ % period != 0 && !opening) return {};
  // Tables are on one scale, since a receiver may mix their pieces.
  std::vector<Bytes> pieces = wire::write_model_table(counts_, 2 / pictures_counted_, capacity);
  for (PairCounts& counts : counts_) counts.scale(0.5F);
  pictures_counted_ /= 2;
  return pieces;
}

}  // namespace rainfade::raw
