// Draws macroblocks whose vectors are a chain of differences, and mends the chain where it is
// broken: section 3 of Jung, Kim and Lee, "Robust Transmission of Video Data Stream over Wireless
// Network Based on Hierarchical Synchronization".
//
// One unknown vector moves all the inter macroblocks that follow it in its row. Each value that it
// may have is tried, and the one kept with which they together best fit their surroundings.
#pragma once

#include <span>

#include "receiver/codecs/h263/broken_chains.hpp"
#include "receiver/codecs/h263/erec_reader.hpp"
#include "receiver/conceal/boundary_match.hpp"

namespace rainfade::h263 {

class ChainPainter {
 public:
  using Macroblocks = std::span<const UnpackedMacroblock>;

  ChainPainter(DecodedPicture& decoded, const Picture& reference, int quant, int gob_length,
               BrokenChains chains = BrokenChains::kRecover);

  /// Draws those of the macroblocks from `first` on whose vectors are known. The rest stay lost.
  void draw(int first, Macroblocks macroblocks, Trust trust);

  /// Finds the vectors that draw() lacked, and replaces any that the picture shows to be wrong.
  void recover(int first, Macroblocks macroblocks);

 private:
  void mend_breaks(int first, Macroblocks row);
  void mend_misreadings(int first, Macroblocks row);
  MotionVector vector_of(int index, const Macroblock& macroblock) const;
  void paint(int index, const UnpackedMacroblock& unpacked, MotionVector vector);
  int try_chain(int head, Macroblocks chain, MotionVector vector, int enough);
  void mend(int head, Macroblocks chain);
  int doubt_of(int head, Macroblocks chain);

  const Kernels& kernels_ = kernels();
  DecodedPicture& decoded_;
  const Picture& reference_;
  MacroblockGrid grid_;
  int quant_;
  int gob_;
  bool is_extended_;  // otherwise it judges by the boundary alone, and trusts each vector that
                      // parsed
  VectorSearch search_;
};

}  // namespace rainfade::h263
