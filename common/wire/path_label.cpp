#include "common/wire/path_label.hpp"

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"

namespace rainfade::wire {
namespace {

constexpr std::uint32_t kPathLabelMark = 0b10110;
constexpr std::size_t kPathLabelFieldBytes = 3;

std::optional<PathLabel> label_in(ByteView fields) {
  BitReader bits(fields);
  if (bits.read(5) != kPathLabelMark) return std::nullopt;
  PathLabel label;
  label.is_repeat = bits.read_flag();
  label.path = bits.read_int(2);
  label.number = bits.read(16);
  return label;
}

}  // namespace

void add_path_label(const PathLabel& label, Bytes& datagram) {
  BitWriter bits;
  bits.put(kPathLabelMark, 5);
  bits.put_flag(label.is_repeat);
  bits.put(label.path, 2);
  bits.put(label.number, 16);
  append(datagram, fec::seal(bits.finish()));
}

std::optional<PathLabel> read_clean_path_label(ByteView datagram) {
  if (datagram.size() <= kPathLabelBytes) return std::nullopt;
  const ByteView checked = datagram.last(kPathLabelBytes).first(kPathLabelFieldBytes + kCrcBytes);
  return checked[0] >> 3 == kPathLabelMark && crc_holds(checked) ? label_in(checked) : std::nullopt;
}

std::optional<PathLabel> read_path_label(ByteView datagram, std::span<const SoftBit> soft) {
  if (datagram.size() <= kPathLabelBytes) return std::nullopt;
  const std::optional<Bytes> fields = fec::unseal(
      datagram.last(kPathLabelBytes), soft.empty() ? soft : soft.last(8 * kPathLabelBytes));
  return fields ? label_in(*fields) : std::nullopt;
}

}  // namespace rainfade::wire
