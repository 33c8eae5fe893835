// Lays a picture out in the video packets of common/h263/video_packet.hpp.
#pragma once

#include <optional>

#include "common/h263/picture_header.hpp"

namespace rainfade::h263 {

class PacketWriter {
 public:
  /// A packet ends with the macroblock that takes it to `packet_bits` or past them.
  PacketWriter(const PictureHeader& header, int packet_bits);

  /// Starts a packet if one is due before the macroblock `at`, and returns its place in bytes.
  std::optional<std::size_t> synchronise(Position at);

  /// The macroblock must not change the quantiser.
  void write(const Macroblock& macroblock);

  Bytes finish();

 private:
  void close_packet();

  const Kernels& kernels_ = kernels();
  PictureHeader header_;
  std::size_t packet_bits_;
  std::size_t packet_start_ = 0;
  BitWriter bits_;  // the picture, as far as the open packet's first partition
  BitWriter second_partition_;
  BitWriter texture_;
};

}  // namespace rainfade::h263
