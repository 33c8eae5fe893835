#include "sender/codecs/h263/refinement.hpp"

#include <algorithm>

namespace rainfade::h263 {
namespace {

/// In pictures' shares of the rate. A lower limit codes more pictures twice, for no gain.
constexpr double kBurstShares = 1.5;

/// A slightly coarser quantiser takes about half the bits from a moving scene. One that takes more
/// than this share shows that the bits are refinement.
constexpr double kShareOfRefinement = 0.75;

double bits_of(const CodedPicture& coded) { return 8 * static_cast<double>(coded.bytes.size()); }

}  // namespace

CodedPicture Refinement::encode(const Picture& source, const VideoFormat& format,
                                const EncoderOptions& options, const PicturePlan& plan,
                                double share_bits) {
  CodedPicture whole = encode_picture(source, format, options, plan);
  if (!plan.reference || bits_of(whole) <= kBurstShares * share_bits) return whole;

  PicturePlan coarser = plan;
  coarser.quant = std::min(plan.quant + 1 + plan.quant / 3, kCoarsestQuant);
  if (coarser.quant == plan.quant) return whole;
  const CodedPicture unrefined = encode_picture(source, format, options, coarser);
  const double refinement_bits = bits_of(whole) - bits_of(unrefined);
  if (refinement_bits < kShareOfRefinement * bits_of(whole)) return whole;

  // Outside one run of macroblocks, the encoder is shown only what the coarser picture would give.
  Picture target = unrefined.reconstruction->picture->clone();
  const MacroblockGrid grid = target.grid();
  const double part = std::max(share_bits - bits_of(unrefined), share_bits / 2) / refinement_bits;
  for (int left = std::max(static_cast<int>(part * grid.count()), 1); left > 0; --left) {
    target.copy_macroblock(source, grid.position(next_macroblock_));
    next_macroblock_ = (next_macroblock_ + 1) % grid.count();
  }
  return encode_picture(target, format, options, plan);
}

}  // namespace rainfade::h263
