#include "common/h263/erec.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <vector>

namespace rainfade::h263 {
namespace {

constexpr unsigned kHeaderBit = 1U << kHeaderPart;

/// A step that reaches each of `count` slots once, and spreads its first visits evenly.
int golden_stride(int count) {
  int stride = std::max(count * 382 / 1000, 1);
  while (std::gcd(stride, count) != 1) ++stride;
  return stride;
}

class Walk {
 public:
  Walk(const PackShape& shape, ErecLevel level, Cargo& cargo)
      : shape_(shape), level_(level), cargo_(cargo), free_bits_(shape.bits) {
    const int length = level == ErecLevel::kGob ? shape.gob_length : 1;
    for (int first = 0; first < shape.macroblocks; first += length) {
      slots_.push_back({first, std::min(first + length, shape.macroblocks)});
    }
  }

  void run() {
    const auto count = static_cast<int>(slots_.size());
    for (int slot = 0; slot < count; ++slot) fill_own(slot);
    if (level_ != ErecLevel::kGob) {
      for (int first = 0; first < count; first += shape_.gob_length) {
        share_out(first, std::min(shape_.gob_length, count - first), 1);
      }
    }
    share_out(0, count, golden_stride(count));
  }

 private:
  struct Slot {
    int macroblock;  // the first of its own that may be unfinished
    int end_macroblock;
    int turn = 0;  // the block that overflowed last
    int gap_count = 0;
    std::array<Gap, kParts> gaps = {};
  };

  void fill_own(int index) {
    const auto start = [&](std::int64_t slot) {
      return static_cast<int>(shape_.bits * slot / std::ssize(slots_));
    };
    Slot& slot = slots_[index];
    Gap whole{start(index), start(index + 1), index * kParts};
    if (level_ < ErecLevel::kBlock) {
      pour(slot, whole);
    } else {
      pour_part(index, kHeaderPart, whole);
      if (whole.size() > 0 && cargo_.open_parts(index) != 0) return fill_blocks(index, whole);
    }
    leave(slot, whole);
  }

  void fill_blocks(int index, const Gap& rest) {
    unsigned blocks = cargo_.open_parts(index);
    const int count = std::popcount(blocks);
    const auto start = [&](std::int64_t share) {
      return rest.begin + static_cast<int>(rest.size() * share / count);
    };
    for (int share = 0; share < count; ++share, blocks &= blocks - 1) {
      const int part = std::countr_zero(blocks);
      Gap gap{start(share), start(share + 1), rest.number + part};
      pour_part(index, part, gap);
      leave(slots_[index], gap);
    }
    visit(slots_[index], slots_[index]);
  }

  /// Each unfinished slot of a group tries all the others, `stride` further on each time.
  void share_out(int first, int count, int stride) {
    std::vector<int> guests(count);
    std::iota(guests.begin(), guests.end(), 0);
    for (int offset = stride % count; offset != 0 && free_bits_ > 0 && !guests.empty();
         offset = (offset + stride) % count) {
      std::erase_if(guests, [&](int guest) {
        visit(slots_[first + guest], slots_[first + (guest + offset) % count]);
        return is_finished(slots_[first + guest]);
      });
    }
  }

  static void leave(Slot& slot, Gap gap) {
    gap.backward = true;
    if (gap.size() > 0) slot.gaps[slot.gap_count++] = gap;
  }

  void visit(Slot& guest, Slot& host) {
    while (host.gap_count > 0) {
      Gap& gap = host.gaps[host.gap_count - 1];
      pour(guest, gap);
      if (gap.size() > 0) return;
      --host.gap_count;
    }
  }

  bool is_finished(Slot& slot) const {
    while (slot.macroblock < slot.end_macroblock && cargo_.open_parts(slot.macroblock) == 0) {
      ++slot.macroblock;
    }
    return slot.macroblock == slot.end_macroblock;
  }

  void pour(Slot& slot, Gap& gap) {
    while (gap.size() > 0 && !is_finished(slot)) {
      const unsigned open = cargo_.open_parts(slot.macroblock);
      const unsigned later = open & ~1U << slot.turn;
      const bool in_turn = level_ == ErecLevel::kCoefficient && (open & kHeaderBit) == 0;
      slot.turn = std::countr_zero(in_turn && later != 0 ? later : open);
      move_code(slot.macroblock, slot.turn, gap);
    }
  }

  void pour_part(int macroblock, int part, Gap& gap) {
    while (gap.size() > 0 && (cargo_.open_parts(macroblock) >> part & 1) != 0) {
      move_code(macroblock, part, gap);
    }
  }

  void move_code(int macroblock, int part, Gap& gap) {
    const int before = gap.size();
    cargo_.move_code(macroblock, part, gap);
    free_bits_ -= before - gap.size();
  }

  PackShape shape_;
  ErecLevel level_;
  Cargo& cargo_;
  int free_bits_;
  std::vector<Slot> slots_;
};

}  // namespace

void walk_pack(const PackShape& shape, ErecLevel level, Cargo& cargo) {
  Walk(shape, level, cargo).run();
}

}  // namespace rainfade::h263
