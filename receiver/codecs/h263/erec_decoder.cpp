#include "receiver/codecs/h263/erec_decoder.hpp"

#include <algorithm>
#include <utility>

#include "common/h263/group_header.hpp"
#include "common/h263/pack_label.hpp"
#include "receiver/codecs/h263/discontinuity.hpp"
#include "receiver/codecs/h263/erec_reader.hpp"
#include "receiver/codecs/h263/vector_recovery.hpp"

namespace rainfade::h263 {
namespace {

class PackDecoder {
 public:
  PackDecoder(const PictureHeader& header, const ErecOptions& options, const Picture& reference)
      : header_(header),
        options_(options),
        reference_(reference),
        grid_(reference.grid()),
        gob_(gob_length(header.size)),
        claimed_((grid_.count() + gob_ - 1) / gob_),
        decoded_(reference.size()),
        painter_(decoded_, reference, header.quant, gob_, options.chains) {}

  DecodedPicture decode(std::span<const Pack> packs) && {
    for (const bool intact : {true, false}) {
      for (const Pack& pack : packs) {
        if (pack.intact == intact) decode(pack);
      }
    }
    const bool inter = header_.type == PictureType::kInter;
    if (inter && options_.chains != BrokenChains::kConceal) {
      for (const auto& [first, macroblocks] : damaged_) painter_.recover(first, macroblocks);
    }
    discard_discontinuities(decoded_, inter ? &reference_ : nullptr);
    return std::move(decoded_);
  }

 private:
  void decode(const Pack& pack) {
    const auto gob_count = static_cast<int>(claimed_.size());
    const auto read = pack.labelled ? read_labelled(pack.bytes, gob_count)
                                    : LabelledPack{{0, gob_count}, pack.bytes};
    if (!read || !claim(read->gobs)) return decoded_.faults.push_back(Fault::kMisplaced);

    const int first = read->gobs.first * gob_;
    const int count = std::min(read->gobs.count * gob_, grid_.count() - first);
    Unpacked unpacked = unpack(
        read->slots, {header_.type, count, gob_, options_.level, header_.quant, pack.intact});
    decoded_.faults.insert(decoded_.faults.end(), unpacked.faults.begin(), unpacked.faults.end());
    const bool sound = pack.intact && unpacked.faults.empty();
    painter_.draw(first, unpacked.macroblocks, sound ? Trust::kSound : Trust::kSuspect);
    if (!sound) damaged_.emplace_back(first, std::move(unpacked.macroblocks));
  }

  bool claim(GobRange gobs) {
    const auto first = claimed_.begin() + gobs.first;
    if (std::count(first, first + gobs.count, true) > 0) return false;
    std::fill_n(first, gobs.count, true);
    return true;
  }

  const PictureHeader& header_;
  ErecOptions options_;
  const Picture& reference_;
  MacroblockGrid grid_;
  int gob_;
  std::vector<bool> claimed_;  // by GOB
  DecodedPicture decoded_;
  ChainPainter painter_;
  std::vector<std::pair<int, std::vector<UnpackedMacroblock>>> damaged_;
};

}  // namespace

DecodedPicture decode_erec(const PictureHeader& header, std::span<const Pack> packs,
                           const ErecOptions& options, const Picture& reference) {
  return PackDecoder(header, options, reference).decode(packs);
}

}  // namespace rainfade::h263
