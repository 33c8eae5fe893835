// The H.263 encoder. It keeps no state: all that one picture needs from another is a Reference,
// a value, so a caller can predict from any picture that it has kept.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "common/base/bytes.hpp"
#include "common/h263/erec.hpp"
#include "common/h263/motion.hpp"
#include "common/h263/picture_header.hpp"
#include "common/video/macroblock_range.hpp"
#include "common/video/picture.hpp"
#include "sender/codecs/h263/checksums.hpp"
#include "sender/codecs/h263/soft_errors.hpp"

namespace rainfade::h263 {

/// H.263, 4.4: a macroblock is coded intra at least once in this many times that it has
/// coefficients, which bounds the drift between different inverse transforms.
inline constexpr int kForcedUpdatePeriod = 132;

/// The last two are the inter and the intra arrangement of Wells, Natarajan and Chatterjee.
enum class Predictor : std::uint8_t {
  kMotion,
  kStill,      ///< from the same place in the reference
  kNeighbour,  ///< a picture with no reference is predicted from itself, along to_neighbour()
};

struct EncoderOptions {
  bool gob_headers = false;
  int forced_update_period = kForcedUpdatePeriod;
  int packet_bits = 0;  ///< if not zero, video packets of this length take the place of GOBs
  std::optional<ErecLevel> erec = std::nullopt;
  std::size_t datagram_bytes = SIZE_MAX;  ///< what an EREC pack should fit in
  Predictor predictor = Predictor::kMotion;
  int checksum_bits = 0;
  SoftErrorModel soft_errors = {};
  HeaderStyle header_style = HeaderStyle::kBaseline;
  OnAlarm on_alarm = OnAlarm::kAvoid;
};

/// A coded picture, as later ones need it.
struct Reference {
  SharedPicture picture;                    ///< what a decoder reconstructs
  std::vector<MotionVector> vectors;        ///< hints for the next search
  std::vector<std::uint8_t> inter_codings;  ///< of each macroblock since it was last intra
  StoredChecks checks = {};
};

/// How to code one picture.
struct PicturePlan {
  std::int64_t number = 0;
  int quant = 0;
  std::shared_ptr<const Reference> reference;  ///< none for an I picture
  std::vector<bool> forced_intra;              ///< by macroblock; may be empty
  bool repeat = false;                         ///< every macroblock is skipped, whatever the source
};

struct CodedPicture {
  Bytes bytes;
  std::vector<std::size_t> sync_points;  ///< the byte at which each GOB header or marker starts
  std::shared_ptr<const Reference> reconstruction;
  int quant = 0;
  int intra_macroblocks = 0;
  bool in_packs = false;  ///< `sync_points` start EREC packs, of which no two share a datagram
  std::vector<bool> intra = {};  ///< by macroblock
  SoftErrorCounts soft_errors = {};
};

/// `source` must have had its edges extended.
CodedPicture encode_picture(const Picture& source, const VideoFormat& format,
                            const EncoderOptions& options, const PicturePlan& plan);

}  // namespace rainfade::h263
