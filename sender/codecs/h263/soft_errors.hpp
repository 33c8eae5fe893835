// Soft errors: bits that flip at the inputs of an encoder's blocks, as in section VII of Wells,
// Natarajan and Chatterjee, "Error Resilient Video Encoding Using Block-Frame Checksums".
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <type_traits>
#include <vector>

#include "common/bits/random.hpp"

namespace rainfade::h263 {

/// The blocks of the paper's Figure 1, and what its checksums and motion vectors pass through.
enum class Stage : std::uint8_t {
  kSubtractor,
  kTransform,
  kInverse,
  kAdder,
  kMemory,
  kPredictor,
  kVectors,
  kChecksums,
};

/// A bit for each Stage that `codec.soft_error_block` names. Throws InputError.
unsigned stages_named(std::string_view name);

struct SoftErrorModel {
  Probability rate = 0;  ///< for each bit at each input
  unsigned stages = ~0U;
  std::uint32_t seed = 1;
};

struct SoftErrorCounts {
  int flips = 0;
  int detections = 0;                             ///< checks that raised an alarm over flipped data
  int misses = 0;                                 ///< checks that passed flipped data
  int false_alarms = 0;                           ///< alarms over data that was right
  std::optional<int> reprocessed = std::nullopt;  ///< passes made again, by an encoder that may
};

/// The flips of one picture. Each stage draws from a stream of its own.
class SoftErrors {
 public:
  SoftErrors(const SoftErrorModel& model, std::int64_t picture);

  /// Passes `count` words of `width` bits into a stage, and calls `flip` with the word and the bit
  /// of each flip. Returns whether there was any.
  template <typename Flip>
  bool strike(Stage stage, int count, int width, Flip flip) {
    return !inputs_.empty() && pass(inputs_[static_cast<std::size_t>(stage)], count, width, flip);
  }

  /// The same on an array. The top bit of a signed word is its sign.
  template <typename Word, std::size_t kCount>
  bool strike(Stage stage, std::array<Word, kCount>& words, int width) {
    return strike(stage, kCount, width, [&](int word, int bit) {
      const bool sign = std::is_signed_v<Word> && bit == width - 1;
      words[word] = static_cast<Word>(words[word] ^ (sign ? -(1 << bit) : 1 << bit));
    });
  }

  int flips() const { return flips_; }

 private:
  struct Input {
    RandomStream random;
    std::uint64_t next_flip;  // in bits from now
  };

  /// Out of line, so that it costs an encoder with no soft errors nothing.
  template <typename Flip>
  [[gnu::noinline]] bool pass(Input& input, int count, int width, Flip flip) {
    const auto bits = static_cast<std::uint64_t>(count) * width;
    const int before = flips_;
    for (; input.next_flip < bits; input.next_flip += 1 + gap_.draw(input.random), ++flips_) {
      flip(static_cast<int>(input.next_flip) / width, static_cast<int>(input.next_flip) % width);
    }
    input.next_flip -= bits;
    return flips_ != before;
  }

  Geometric gap_;
  std::vector<Input> inputs_;  // by stage; empty if nothing flips
  int flips_ = 0;
};

}  // namespace rainfade::h263
