#include "sender/codecs/wyner_ziv/encoder.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "common/bits/crc.hpp"
#include "common/video/difference.hpp"
#include "common/video/quality.hpp"
#include "sender/transport/code_selector.hpp"

namespace rainfade::wyner_ziv {
namespace {

/// By the number of planes. They make keyframes about as good as those between.
constexpr std::array<int, wire::kMostPlanes> kKeyQuants = {36, 33, 29, 24};

/// What the first slice has to carry besides itself.
constexpr std::size_t kParameterSetBytes = 40;

/// The squared error plus the bits, weighed as H.264's reference encoder weighs them at this QP.
double lagrangian_cost(const h264::Encoder::Coded& coded, const Picture& source) {
  constexpr std::array kPowersOfThird = {1.0, 1.26, 1.587};  // of two
  const double lambda = std::ldexp(0.85 * kPowersOfThird[coded.quant % 3], coded.quant / 3 - 4);
  double bits = 0;
  for (const h264::Encoder::Unit& unit : coded.units)
    bits += 8 * static_cast<double>(unit.bytes.size());
  return static_cast<double>(squared_error(source, coded.reconstruction).sum) + lambda * bits;
}

}  // namespace

wire::WynerZivCoding coding_for(const v1::CodecSettings& codec) {
  wire::WynerZivCoding coding{wire::source_model_named(codec.source_model()), codec.bit_planes(),
                              codec.key_period()};
  if (codec.soft_inputs() == "separate" && coding.key_period > 1) {
    coding.pdwz = {
        codec.bit_mapping() == "gray" ? wire::BitMapping::kGray : wire::BitMapping::kBinary,
        coding.model == wire::SourceModel::kIhvsm ? codec.iterations() : 1};
  }
  coding.differences = codec.key_differences() && coding.key_period == 1;
  return coding;
}

h264::Encoder key_encoder_for(const Settings& settings, Size size, std::size_t largest_datagram) {
  const v1::CodecSettings& codec = settings.codec();
  const std::size_t capacity =
      wire::payload_capacity(largest_datagram, protection_for(settings.fec()), true);
  // Slices of a few bytes would be all header. A longer one runs on over several datagrams.
  constexpr std::size_t kLeastCapacity = 200;
  return h264::Encoder(
      {{size, {25, 1}, {}},
       "medium",
       codec.has_key_quant() ? codec.key_quant() : kKeyQuants[codec.bit_planes() - 1],
       std::max(capacity, kLeastCapacity) - wire::KeySlice::kPrefixBytes - kParameterSetBytes,
       coding_for(codec).differences ? 0 : 1});
}

/// libx264 cannot turn its motion search off. But against a flat reference every vector predicts
/// the same, so the search can gain nothing.
h264::Encoder::Coded encode_without_motion(h264::Encoder& encoder, const Picture& source,
                                           const Picture& reference, std::int64_t number) {
  using enum VideoEncoder::Keyframe;
  const std::int64_t first = kPassesForPicture * number;
  h264::Encoder::Coded intra = encoder.encode(source, first, kForced);
  const h264::Encoder::Coded flat =
      encoder.encode(Picture::grey(reference.size(), reference.sampling()), first + 1, kForced);
  h264::Encoder::Coded coded = encoder.encode(difference_of(source, reference), first + 2, kIfDue);
  coded.reconstruction = sum_of(reference, coded.reconstruction);
  // A difference is clipped to eight bits, so after a scene cut it may be far from the source.
  if (lagrangian_cost(intra, source) < lagrangian_cost(coded, source)) return intra;

  // With no macroblocks of its own, the flat picture travels in the first slice, as parameter sets
  // do.
  h264::Encoder::Unit opening{};
  for (const h264::Encoder::Unit& unit : flat.units) append(opening.bytes, unit.bytes);
  coded.units.insert(coded.units.begin(), std::move(opening));
  return coded;
}

std::vector<wire::KeySlice> slices_of(const h264::Encoder::Coded& key) {
  std::vector<wire::KeySlice> slices;
  Bytes pending;
  for (const h264::Encoder::Unit& unit : key.units) {
    append(pending, unit.bytes);
    if (!unit.macroblocks.empty()) slices.push_back({unit.macroblocks, std::exchange(pending, {})});
  }
  return slices;
}

Parity::Parity(const Picture& source, std::span<const wire::Part> parts) : parts_(parts) {
  for (const wire::Part& part : parts) {
    Bits bits = part.bit_planes(source.plane(0));
    const std::uint32_t crc = crc32c(bits);
    of_parts_.push_back({part.code.encode(std::move(bits)), crc});
  }
}

wire::ParityPiece Parity::piece(int part, std::size_t first, std::size_t count) const {
  const auto& [encoded, crc] = of_parts_[part];
  return {part, first, encoded.ends, crc, parts_[part].code.parity(encoded, first, count)};
}

}  // namespace rainfade::wyner_ziv
