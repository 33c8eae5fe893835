#include "receiver/codecs/h263/packet_finder.hpp"

#include <algorithm>
#include <optional>

#include "common/h263/video_packet.hpp"
#include "receiver/codecs/h263/packet_reader.hpp"

namespace rainfade::h263 {
namespace {

/// A header is believed with one wrong bit, but only where no CRC vouches for it.
std::vector<FoundPacket> split_at_markers(const Run& run, const PictureHeader& picture) {
  const std::size_t run_end = run.bytes.size() * 8;
  std::vector<FoundPacket> packets;
  std::size_t from = run.picture_header_bits;
  if (from != 0)
    packets.push_back({{{0, picture.quant}, {from, run_end}, run.first_doubt_from(from)}});

  for (std::size_t byte = (from + 7) / 8; byte + 1 < run.bytes.size(); ++byte) {
    if (byte * 8 < from || (run.bytes[byte] != 0 && run.bytes[byte + 1] != 0)) continue;
    BitReader bits(run.bytes, byte * 8);
    const PacketHeader header = read_packet_header(bits, picture);
    const std::size_t first_doubt = run.first_doubt_from(byte * 8);
    if (header.wrong_bits > (first_doubt < bits.position() ? 1 : 0)) continue;
    from = bits.position();
    if (!packets.empty()) packets.back().segment.data.end = byte * 8;
    packets.push_back({{{header.first_macroblock, picture.quant}, {from, run_end}, first_doubt}});
  }
  return packets;
}

int start_of(const FoundPacket& packet) { return packet.segment.header.first_macroblock; }

/// Where the packets from `next` on say that the one before them ends: by the first one's address,
/// and by the second's less the first one's length.
std::vector<int> stated_ends(std::span<const FoundPacket> next, std::optional<int> run_end) {
  const auto start = [&](std::size_t i) { return i < next.size() ? start_of(next[i]) : run_end; };
  std::vector<int> ends;
  if (const auto first = start(0)) ends.push_back(*first);
  if (const auto second = start(1); second && !next.empty() && next[0].macroblocks > 0) {
    ends.push_back(*second - next[0].macroblocks);
  }
  return ends;
}

/// `previous_end` is where the packet before ended, if that is known.
std::optional<int> place(const FoundPacket& packet, std::optional<int> previous_end,
                         const std::vector<int>& ends) {
  const Segment& segment = packet.segment;
  if (segment.first_doubt >= segment.data.end) return start_of(packet);
  const int other = segment.first_doubt < segment.data.begin
                        ? previous_end.value_or(start_of(packet))
                        : start_of(packet);
  if (ends.empty()) return other;
  for (const int start : {start_of(packet), other}) {
    if (std::ranges::count(ends, start + packet.macroblocks) > 0) return start;
  }
  return std::nullopt;
}

}  // namespace

std::vector<FoundPacket> find_packets(const Run& run, const PictureHeader& picture) {
  const int all = MacroblockGrid(picture.size).count();
  std::vector<FoundPacket> packets = split_at_markers(run, picture);
  for (FoundPacket& packet : packets) {
    packet.macroblocks = count_macroblocks(run, packet.segment.data, picture.type, all).value_or(0);
  }

  const std::optional<int> run_end = run.ends_picture ? std::optional(all) : std::nullopt;
  std::optional<int> previous_end;
  for (std::size_t i = 0; i < packets.size(); ++i) {
    FoundPacket& packet = packets[i];
    const auto start =
        place(packet, previous_end, stated_ends(std::span(packets).subspan(i + 1), run_end));
    previous_end.reset();
    if (packet.macroblocks == 0) {
      packet.fault = Fault::kInvalidPartition;
    } else if (!start || *start + packet.macroblocks > all) {
      packet.fault = Fault::kMisplaced;
    } else {
      packet.segment.header.first_macroblock = *start;
      previous_end = *start + packet.macroblocks;
    }
  }
  return packets;
}

}  // namespace rainfade::h263
