// The datapath of an encoder that neither has faults nor looks for them: each block goes from
// samples to levels, and back, in one kernel.
#pragma once

#include "sender/codecs/h263/datapath.hpp"

namespace rainfade::h263 {

class FusedPath final : public Datapath {
 public:
  /// `reference` may be null if nothing is predicted from it.
  FusedPath(const Picture& source, const Picture* reference, Picture& reconstruction, int quant)
      : source_(source), reference_(reference), picture_(reconstruction), quant_(quant) {}

  bool may_predict(Position /*at*/, Origin /*origin*/) const override { return true; }

  void code_intra(Position at, Macroblock& macroblock) override {
    macroblock.pattern = 0;
    for (int block = 0; block < kBlocks; ++block) {
      const BlockPlace place(at, block);
      const ConstPlane plane = source_.plane(place.plane);
      Block& levels = macroblock.levels[block];
      kernels_.quantise_intra(levels, plane.at(place.x, place.y), plane.stride, quant_);
      if (kernels_.nonzero(levels) > 1) macroblock.pattern |= Macroblock::block_bit(block);
    }
  }

  void code_inter(Position at, Origin origin, Macroblock& macroblock) override {
    compensate(kernels_, picture_, origin.own_picture ? picture_ : *reference_, at, origin.vector);
    macroblock.pattern = 0;
    for (int block = 0; block < kBlocks; ++block) {
      const BlockPlace place(at, block);
      const ConstPlane plane = source_.plane(place.plane);
      const std::uint8_t* source = plane.at(place.x, place.y);
      const std::uint8_t* prediction = picture_.plane(place.plane).at(place.x, place.y);
      if (kernels_.sad8(source, prediction, plane.stride) < kNegligibleSad * quant_) continue;

      Block& levels = macroblock.levels[block];
      kernels_.quantise_inter(levels, source, prediction, plane.stride, quant_);
      if (is_worth_coding(levels, kernels_.nonzero(levels))) {
        macroblock.pattern |= Macroblock::block_bit(block);
      }
    }
  }

  void store(Position at, const Macroblock& macroblock) override {
    reconstruct(kernels_, picture_, at, macroblock, quant_);
  }

 private:
  const Kernels& kernels_ = kernels();
  const Picture& source_;
  const Picture* reference_;
  Picture& picture_;
  int quant_;
};

}  // namespace rainfade::h263
