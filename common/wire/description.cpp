#include "common/wire/description.hpp"

#include <algorithm>
#include <array>

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"
#include "common/wire/codec_traits.hpp"

namespace rainfade::wire {
namespace {

constexpr int kH263 = 0;
constexpr int kH263InVideoPackets = 1;
constexpr int kH263InErecPacks = 2;  // plus the level
constexpr int kH263FromNeighbours = 6;
constexpr int kRawRgb = 7;
constexpr int kRawYuv = 8;
constexpr int kWynerZiv = 9;
constexpr int kH264 = 10;
constexpr int kPdwz = 11;
constexpr int kH265 = 12;
constexpr int kCopiedH264 = 13;
constexpr int kCopiedH265 = 14;

int codec_of(const H263Coding& coding) {
  if (coding.erec) return kH263InErecPacks + static_cast<int>(*coding.erec);
  if (coding.from_neighbours) return kH263FromNeighbours;
  return coding.video_packets ? kH263InVideoPackets : kH263;
}
int codec_of(const H264Coding& /*coding*/) { return kH264; }
int codec_of(const H265Coding& /*coding*/) { return kH265; }
int codec_of(const CopiedCoding& coding) {
  return coding.standard == Standard::kH264 ? kCopiedH264 : kCopiedH265;
}
int codec_of(const RawCoding& /*coding*/) { return kRawRgb; }
int codec_of(const SampleCoding& /*coding*/) { return kRawYuv; }
int codec_of(const WynerZivCoding& coding) { return coding.pdwz ? kPdwz : kWynerZiv; }

/// The top three bits of the options. The third is set only for columns.
int model_bits(SourceModel model) {
  return model == SourceModel::kColumns ? 1 << 5 : static_cast<int>(model) << 6;
}

/// PDWZ has only two bits for its model, and gives columns the place of the one that it lacks.
int pdwz_options(const WynerZivCoding& coding) {
  return std::min(static_cast<int>(coding.model), 3) << 6 |
         static_cast<int>(coding.pdwz->mapping) << 5 | (coding.pdwz->iterations - 1) << 2 |
         (coding.planes - 1);
}

WynerZivCoding pdwz_coding(int options) {
  return {options >> 6 == 3 ? SourceModel::kColumns : static_cast<SourceModel>(options >> 6),
          (options & 3) + 1, 2,
          Pdwz{static_cast<BitMapping>(options >> 5 & 1), (options >> 2 & 7) + 1}};
}

/// The byte of options holds the number of references, unless the codec has none.
int options_of(const Description& description) {
  if (const auto* coding = std::get_if<SampleCoding>(&description.coding)) {
    return model_bits(coding->model) | (coding->likeliest_bits ? 1 << 3 : 0) |
           (coding->iterations - 1);
  }
  if (const auto* coding = std::get_if<WynerZivCoding>(&description.coding)) {
    if (coding->pdwz) return pdwz_options(*coding);
    return model_bits(coding->model) | (coding->differences ? 1 << 3 : 0) |
           (coding->key_period - 1) << 2 | (coding->planes - 1);
  }
  if (const auto* coding = std::get_if<CopiedCoding>(&description.coding))
    return coding->reordering;
  return description.references;
}

/// For every codec but RGB, whose options follow the other fields.
Coding coding_of(int codec, int options, bool gob_headers) {
  if (codec == kPdwz) return pdwz_coding(options);
  const auto model =
      (options >> 5 & 1) == 1 ? SourceModel::kColumns : static_cast<SourceModel>(options >> 6);
  if (codec == kRawYuv) return SampleCoding{model, (options >> 3 & 1) == 1, (options & 7) + 1};
  if (codec == kWynerZiv) {
    const int key_period = (options >> 2 & 1) + 1;
    return WynerZivCoding{model, (options & 3) + 1, key_period, std::nullopt,
                          key_period == 1 && (options >> 3 & 1) == 1};
  }
  if (codec == kH264) return H264Coding{};
  if (codec == kH265) return H265Coding{};
  if (codec >= kCopiedH264) {
    return CopiedCoding{codec == kCopiedH264 ? Standard::kH264 : Standard::kH265,
                        std::min(options, CopiedCoding::kMostReordering)};
  }
  H263Coding coding{gob_headers, codec == kH263InVideoPackets, {}, codec == kH263FromNeighbours};
  if (codec >= kH263InErecPacks && codec < kH263FromNeighbours)
    coding.erec = static_cast<h263::ErecLevel>(codec - kH263InErecPacks);
  return coding;
}

std::optional<RawCoding> read_raw_coding(BitReader& bits, Size size) {
  RawCoding raw;
  raw.word_bytes = bits.read_int(8);
  raw.data_bytes = raw.word_bytes - 1 - bits.read_int(5);
  raw.rescue = static_cast<Rescue>(bits.read(3));
  raw.fragment_bytes = bits.read_int(16);
  const bool valid = raw.data_bytes >= 1 && raw.rescue <= Rescue::kPlurality &&
                     raw.fragment_bytes >= 1 && raw.fragments(size) <= kMostFragments;
  return valid ? std::optional(raw) : std::nullopt;
}

}  // namespace

std::optional<Standard> standard_of(const Coding& coding) {
  if (const auto* copied = std::get_if<CopiedCoding>(&coding)) return copied->standard;
  if (std::holds_alternative<H264Coding>(coding)) return Standard::kH264;
  if (std::holds_alternative<H265Coding>(coding)) return Standard::kH265;
  return std::nullopt;
}

Rescue rescue_named(std::string_view name) {
  constexpr std::array<std::string_view, 5> kNames = {"none", "consensus", "majority", "guided",
                                                      "plurality"};
  return static_cast<Rescue>(std::ranges::find(kNames, name) - kNames.begin());
}

SourceModel source_model_named(std::string_view name) {
  constexpr std::array<std::string_view, 5> kNames = {"none", "rows", "ihvsm", "plus", "columns"};
  return static_cast<SourceModel>(std::ranges::find(kNames, name) - kNames.begin());
}

Bytes write_description(const Description& description) {
  const VideoFormat& format = description.format;
  BitWriter bits;
  bits.put(format.size.width, 12);
  bits.put(format.size.height, 12);
  bits.put(format.rate.numerator, 16);
  bits.put(format.rate.denominator, 16);
  bits.put(format.aspect.numerator, 8);
  bits.put(format.aspect.denominator, 8);
  bits.put(options_of(description), 8);
  bits.put(std::visit([](const auto& coding) { return codec_of(coding); }, description.coding), 4);
  const auto* layout = std::get_if<H263Coding>(&description.coding);
  bits.put_flag(layout != nullptr && layout->gob_headers);
  bits.put_flag(description.ifr);
  bits.put(static_cast<std::uint32_t>(description.newpred), 2);
  if (const auto* raw = std::get_if<RawCoding>(&description.coding)) {
    bits.put(raw->word_bytes, 8);
    bits.put(raw->word_bytes - raw->data_bytes - 1, 5);
    bits.put(static_cast<std::uint32_t>(raw->rescue), 3);
    bits.put(raw->fragment_bytes, 16);
  }
  return bits.finish();
}

std::optional<Description> read_description(ByteView bytes) {
  BitReader bits(bytes);
  Description description;
  VideoFormat& format = description.format;
  format.size = {bits.read_int(12), bits.read_int(12)};
  format.rate = {bits.read_int(16), bits.read_int(16)};
  format.aspect = {bits.read_int(8), bits.read_int(8)};
  const int options = bits.read_int(8);
  const int codec = bits.read_int(4);
  description.coding = coding_of(codec, options, bits.read_flag());
  if (codec != kRawYuv && codec != kWynerZiv && codec != kPdwz && codec < kCopiedH264)
    description.references = options;
  description.ifr = bits.read_flag();
  description.newpred = static_cast<Newpred>(bits.read(2));
  if (codec == kRawRgb) {
    format.sampling = Sampling::kRgb;
    const std::optional<RawCoding> raw = read_raw_coding(bits, format.size);
    if (!raw) return std::nullopt;
    description.coding = *raw;
  }

  const bool valid =
      bytes.size() == (codec == kRawRgb ? Description::kRawBytes : Description::kBytes) &&
      codec <= kCopiedH265 && options == options_of(description) &&
      within_limits(format.size, traits_of(description.coding).largest_picture) &&
      within_limits(format.rate) && format.aspect.numerator != 0 &&
      format.aspect.denominator != 0 && description.references >= 1 &&
      description.references <= kMostReferences && description.newpred <= Newpred::kNack;
  return valid ? std::optional(description) : std::nullopt;
}

}  // namespace rainfade::wire
