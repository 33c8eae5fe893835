#include "receiver/codecs/h263/packet_decoder.hpp"

#include <algorithm>

#include "receiver/codecs/h263/packet_finder.hpp"
#include "receiver/codecs/h263/packet_reader.hpp"

namespace rainfade::h263 {
namespace {

/// Leaves the packet's macroblocks lost, and returns why, if its first partition proves wrong.
Fault draw_packet(const Packet& packet, int first, const PictureHeader& header,
                  const Picture& reference, DecodedPicture& decoded) {
  const MacroblockGrid grid = reference.grid();
  const auto trusts = std::span(decoded.trust).subspan(first, packet.macroblocks.size());
  if (std::ranges::count(trusts, Trust::kSound) > 0) return Fault::kMisplaced;

  const Kernels& all_kernels = kernels();
  for (int index = first; const auto& [macroblock, trust] : packet.macroblocks) {
    const Position at = grid.position(index);
    MotionVector vector;
    if (macroblock.mode == Mode::kInter) {
      vector = wrapped(predicted_vector(decoded.vectors, grid, at, first) +
                       macroblock.vector_difference);
    }
    if (!VectorLimits(grid, at).allow(vector)) {
      std::ranges::fill(trusts, Trust::kLost);
      return Fault::kVectorOutOfPicture;
    }
    if (macroblock.mode != Mode::kIntra) {
      compensate(all_kernels, decoded.picture, reference, at, vector);
    }
    reconstruct(all_kernels, decoded.picture, at, macroblock, header.quant);
    decoded.modes[index] = macroblock.mode;
    decoded.vectors[index] = vector;
    decoded.trust[index++] = trust;
  }
  return packet.fault;
}

}  // namespace

DecodedPicture decode_video_packets(const PictureHeader& header, std::span<const Run> runs,
                                    const Picture& reference) {
  DecodedPicture decoded(reference.size());
  // Packets that claim the same macroblocks again and again must not cost unbounded time.
  int allowed = 2 * reference.grid().count();
  for (const Run& run : runs) {
    for (const FoundPacket& found : find_packets(run, header)) {
      Fault fault = found.fault;
      if (fault == Fault::kNone && (allowed -= found.macroblocks) < 0) return decoded;
      if (fault == Fault::kNone) {
        fault = draw_packet(read_packet(run, found.segment, header.type, found.macroblocks),
                            found.segment.header.first_macroblock, header, reference, decoded);
      }
      if (fault != Fault::kNone) decoded.faults.push_back(fault);
    }
  }
  return decoded;
}

}  // namespace rainfade::h263
