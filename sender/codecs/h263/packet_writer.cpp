#include "sender/codecs/h263/packet_writer.hpp"

#include <utility>

#include "common/h263/field_writers.hpp"
#include "common/h263/reversible_code.hpp"
#include "common/h263/video_packet.hpp"

namespace rainfade::h263 {

PacketWriter::PacketWriter(const PictureHeader& header, int packet_bits)
    : header_(header), packet_bits_(packet_bits) {
  write_picture_header(bits_, header);
}

std::optional<std::size_t> PacketWriter::synchronise(Position at) {
  const int index = MacroblockGrid(header_.size).index(at);
  const std::size_t length =
      bits_.bit_count() - packet_start_ + second_partition_.bit_count() + texture_.bit_count();
  if (index == 0 || length < packet_bits_) return std::nullopt;
  close_packet();
  packet_start_ = bits_.bit_count();
  write_packet_header(bits_, header_, index);
  return packet_start_ / 8;
}

void PacketWriter::write(const Macroblock& macroblock) {
  write_mode(bits_, header_.type, macroblock);
  if (macroblock.mode == Mode::kSkipped) return;
  if (macroblock.mode == Mode::kInter) write_vector(bits_, macroblock.vector_difference);
  write_luma_pattern(second_partition_, macroblock);

  BitWriter& for_dc = header_.type == PictureType::kIntra ? bits_ : second_partition_;
  for (int block = 0; block < kBlocks; ++block) {
    const Block& levels = macroblock.levels[block];
    if (macroblock.mode == Mode::kIntra) write_intra_dc(for_dc, levels);
    if (!macroblock.has_coefficients(block)) continue;
    for_each_coefficient(kernels_, levels, macroblock.mode, [&](Coefficient coefficient) {
      write_reversible(texture_, macroblock.mode, coefficient);
    });
  }
}

Bytes PacketWriter::finish() {
  close_packet();
  return bits_.finish();
}

void PacketWriter::close_packet() {
  const BitField marker = partition_marker(header_.type);
  bits_.put(marker.bits, marker.length);
  bits_.append(std::exchange(second_partition_, {}));
  bits_.append(std::exchange(texture_, {}));
  write_stuffing(bits_);
}

}  // namespace rainfade::h263
