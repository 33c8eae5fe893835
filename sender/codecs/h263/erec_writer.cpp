#include "sender/codecs/h263/erec_writer.hpp"

#include <algorithm>
#include <span>

#include "common/h263/field_writers.hpp"
#include "common/h263/group_header.hpp"
#include "common/h263/pack_label.hpp"

namespace rainfade::h263 {

class ErecWriter::Loader final : public Cargo {
 public:
  Loader(ByteView codes, std::span<const int> code_starts, std::span<const int> part_starts,
         Bytes& pack)
      : codes_(codes), code_starts_(code_starts), pack_(pack), open_(part_starts.size() / kParts) {
    for (std::size_t part = 0; part + 1 < part_starts.size(); ++part) {
      const int first = part_starts[part];
      parts_.push_back({first, part_starts[part + 1], code_starts[first]});
      if (first != part_starts[part + 1]) open_[part / kParts] |= 1U << part % kParts;
    }
  }

  unsigned open_parts(int macroblock) const override { return open_[macroblock]; }

  void move_code(int macroblock, int part, Gap& gap) override {
    Part& from = parts_[macroblock * kParts + part];
    const int code_end = code_starts_[from.code + 1];
    const int count = std::min(code_end - from.bit, gap.size());
    for (int i = 0; i < count; ++i, ++from.bit) {
      const int place = gap.place(i);
      pack_[place / 8] |= (codes_[from.bit / 8] << from.bit % 8 & 0x80) >> place % 8;
    }
    gap.use(count);
    if (from.bit == code_end && ++from.code == from.end_code) open_[macroblock] ^= 1U << part;
  }

 private:
  struct Part {
    int code;
    int end_code;
    int bit;
  };

  ByteView codes_;
  std::span<const int> code_starts_;
  Bytes& pack_;
  std::vector<unsigned> open_;
  std::vector<Part> parts_;
};

ErecWriter::ErecWriter(const PictureHeader& header, ErecLevel level, std::size_t datagram_bytes)
    : type_(header.type),
      grid_(header.size),
      gob_(gob_length(header.size)),
      level_(level),
      datagram_bytes_(datagram_bytes) {}

std::optional<std::size_t> ErecWriter::synchronise(Position at) const {
  return grid_.index(at) % gob_ == 0 ? std::optional<std::size_t>(0) : std::nullopt;
}

void ErecWriter::write(const Macroblock& macroblock) {
  write_mode(bits_, type_, macroblock);
  if (macroblock.mode != Mode::kSkipped) write_luma_pattern(bits_, macroblock);
  if (macroblock.mode == Mode::kInter) write_vector(bits_, macroblock.vector_difference);
  end_code();
  end_part();
  for (int block = 0; block < kBlocks; ++block) {
    const Block& levels = macroblock.levels[block];
    if (macroblock.mode == Mode::kIntra) {
      write_intra_dc(bits_, levels);
      end_code();
    }
    if (macroblock.has_coefficients(block)) {
      for_each_coefficient(kernels_, levels, macroblock.mode, [&](Coefficient coefficient) {
        write_tcoef(bits_, coefficient);
        end_code();
      });
    }
    end_part();
  }
}

Bytes ErecWriter::finish() {
  const Bytes codes = bits_.finish();
  const int count = grid_.count();
  if (codes.size() <= datagram_bytes_) return pack(codes, 0, count);

  const auto gob_after = [&](int macroblock) { return std::min(macroblock + gob_, count); };
  Bytes picture;
  for (int first = 0; first < count;) {
    int end = gob_after(first);
    while (end < count && kLabelBytes + bytes_of(first, gob_after(end)) <= datagram_bytes_) {
      end = gob_after(end);
    }
    pack_starts_.push_back(picture.size());
    const GobRange gobs{first / gob_, (end - first + gob_ - 1) / gob_};
    append(picture, write_labelled({gobs, pack(codes, first, end)}));
    first = end;
  }
  return picture;
}

std::size_t ErecWriter::bytes_of(int first_macroblock, int end_macroblock) const {
  const auto start = [&](std::size_t macroblock) {
    return code_starts_[part_starts_[macroblock * kParts]];
  };
  return (start(end_macroblock) - start(first_macroblock) + 7) / 8;
}

Bytes ErecWriter::pack(ByteView codes, int first_macroblock, int end_macroblock) const {
  const int count = end_macroblock - first_macroblock;
  Bytes slots(bytes_of(first_macroblock, end_macroblock));
  const auto parts =
      std::span(part_starts_).subspan(std::size_t{kParts} * first_macroblock, kParts * count + 1);
  Loader loader(codes, code_starts_, parts, slots);
  walk_pack({static_cast<int>(slots.size() * 8), count, gob_}, level_, loader);
  return slots;
}

}  // namespace rainfade::h263
