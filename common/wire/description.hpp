// How a stream describes itself, so that a receiver needs no settings and can join at any time.
// docs/wire-format.md has the layout.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <variant>

#include "common/base/bytes.hpp"
#include "common/h263/erec.hpp"
#include "common/video/format.hpp"
#include "common/wire/payload_format.hpp"

namespace rainfade::wire {

enum class Newpred : std::uint8_t { kOff, kAck, kNack };

inline constexpr int kMostReferences = 64;
inline constexpr int kMostFragments = 1 << 16;

/// How the bits of an H.263 picture are laid out.
struct H263Coding {
  bool gob_headers = false;
  bool video_packets = false;  ///< the layout of common/h263/video_packet.hpp
  std::optional<h263::ErecLevel> erec = std::nullopt;
  bool from_neighbours = false;  ///< a picture with no reference is predicted from itself

  bool operator==(const H263Coding&) const = default;
};

/// These two carry all else in their own parameter sets.
struct H264Coding {
  bool operator==(const H264Coding&) const = default;
};

struct H265Coding {
  bool operator==(const H265Coding&) const = default;
};

/// Pass-through: another encoder's stream, which may have B pictures and several references.
struct CopiedCoding {
  static constexpr int kMostReordering = 16;

  Standard standard = Standard::kH264;
  int reordering = 0;  ///< the most pictures that are decoded before one and shown after it

  bool operator==(const CopiedCoding&) const = default;
};

/// What a receiver does with the Reed-Solomon words that fail, in the order of fec.rescue's
/// choices.
enum class Rescue : std::uint8_t { kNone, kConsensus, kMajority, kGuided, kPlurality };

/// `name` is one of fec.rescue's choices.
Rescue rescue_named(std::string_view name);

/// How an RGB picture travels: as the rows of a fec::StripedBlock, each in fragments of one size.
struct RawCoding {
  std::int64_t words(Size size) const {
    return (std::int64_t{3} * size.width * size.height + data_bytes - 1) / data_bytes;
  }
  std::int64_t fragments_in_row(Size size) const {
    return (words(size) + fragment_bytes - 1) / fragment_bytes;
  }
  std::int64_t fragments(Size size) const { return word_bytes * fragments_in_row(size); }

  int word_bytes = 0;
  int data_bytes = 0;
  int fragment_bytes = 0;
  Rescue rescue = Rescue::kNone;

  bool operator==(const RawCoding&) const = default;
};

/// In the order of codec.source_model's choices.
enum class SourceModel : std::uint8_t { kNone, kRows, kIhvsm, kPlus, kColumns };

/// `name` is one of those.
SourceModel source_model_named(std::string_view name);

/// Whether a model takes rows or columns for Markov chains.
constexpr bool is_markov(SourceModel model) {
  return model != SourceModel::kNone && model != SourceModel::kPlus;
}

/// How a receiver is to decode uncompressed YUV.
struct SampleCoding {
  bool needs_table() const { return is_markov(model); }

  SourceModel model = SourceModel::kNone;
  bool likeliest_bits = false;  ///< and not each sample's mean
  int iterations = 1;

  bool operator==(const SampleCoding&) const = default;
};

/// How a quantiser bin is written as bits.
enum class BitMapping : bool { kGray, kBinary };

/// The options of Huo's pixel-domain Wyner-Ziv (PDWZ) codec, which weighs each bit by itself.
struct Pdwz {
  BitMapping mapping = BitMapping::kBinary;
  int iterations = 1;

  bool operator==(const Pdwz&) const = default;
};

struct WynerZivCoding {
  /// A decoder's time and memory set this limit, on the number of pixels.
  static constexpr Size kLargest{1280, 720};

  bool is_key(std::int64_t picture) const { return picture % key_period == 0; }
  bool may_be_difference(std::int64_t picture) const { return differences && picture % 2 == 1; }
  int parts() const { return model == SourceModel::kPlus ? 3 : 1; }
  BitMapping mapping() const { return pdwz ? pdwz->mapping : BitMapping::kGray; }

  SourceModel model = SourceModel::kNone;
  int planes = 1;
  int key_period = 2;
  std::optional<Pdwz> pdwz = std::nullopt;  ///< only with a key period of 2, and not with kPlus
  bool differences = false;                 ///< only with a key period of 1

  bool operator==(const WynerZivCoding&) const = default;
};

/// The stream's codec, with the options that its receiver needs.
using Coding = std::variant<H263Coding, H264Coding, H265Coding, CopiedCoding, RawCoding,
                            SampleCoding, WynerZivCoding>;

/// Nothing for a codec that is not one of the two.
std::optional<Standard> standard_of(const Coding& coding);

struct Description {
  static constexpr std::size_t kBytes = 11;
  static constexpr std::size_t kRawBytes = 15;

  /// Throws std::bad_variant_access if the stream has another codec.
  template <typename OfCodec>
  const OfCodec& coding_as() const {
    return std::get<OfCodec>(coding);
  }

  VideoFormat format;
  Coding coding = {};
  int references = 1;  ///< a picture is predicted from one of this many before it
  bool ifr = false;    ///< the sender acts on damage reports
  Newpred newpred = Newpred::kOff;

  bool operator==(const Description&) const = default;
};

Bytes write_description(const Description& description);

/// Nothing if any field is out of range.
std::optional<Description> read_description(ByteView bytes);

}  // namespace rainfade::wire
