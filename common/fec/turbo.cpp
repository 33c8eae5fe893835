#include "common/fec/turbo.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "common/bits/interleaver.hpp"
#include "common/bits/random.hpp"

namespace rainfade::fec {
namespace {

constexpr std::size_t kLongestWindow = 1024;

struct EightSteps {
  std::uint8_t parity;
  std::uint8_t state;
};

constexpr auto kEightSteps = [] {
  std::array<std::array<EightSteps, 256>, kTurboStates> table{};
  for (int first = 0; first < kTurboStates; ++first) {
    for (int byte = 0; byte < 256; ++byte) {
      int state = first;
      int parity = 0;
      for (int shift = 7; shift >= 0; --shift) {
        parity = parity << 1 | turbo_parity(state, byte >> shift & 1);
        state = turbo_next(state, byte >> shift & 1);
      }
      table[first][byte] = {static_cast<std::uint8_t>(parity), static_cast<std::uint8_t>(state)};
    }
  }
  return table;
}();

std::size_t windows_for(std::size_t bits) {
  const std::size_t in_group = TurboCode::kLanes * kLongestWindow;
  return std::max<std::size_t>((bits + in_group - 1) / in_group, 1) * TurboCode::kLanes;
}

std::vector<std::uint32_t> shuffled(std::size_t bits, std::size_t steps, RandomStream random) {
  std::vector<std::uint32_t> order(steps, bits);
  const std::span<std::uint32_t> data = std::span(order).last(bits);
  std::iota(data.begin(), data.end(), 0);
  for (std::size_t left = bits; left > 1; --left)
    std::swap(data[left - 1], data[random.next() % left]);
  return order;
}

/// Each round halves the gaps that the rounds before it left. So gaps are powers of two, and never
/// a multiple of the feedback's period of 15, at which parity would miss some errors altogether.
std::vector<std::uint32_t> sending_order(std::size_t bits, std::size_t steps) {
  constexpr int kGapBits = 8;
  const std::size_t stretches = (bits >> kGapBits) + 1;
  std::vector<std::uint32_t> order;
  order.reserve(bits);
  for (int round = 0; round < 1 << kGapBits; ++round) {
    std::size_t offset = 0;
    for (int bit = 0; bit < kGapBits; ++bit) offset = offset << 1 | (round >> bit & 1);
    for_each_interleaved(stretches, [&](std::size_t, std::size_t stretch) {
      const std::size_t place = stretch << kGapBits | offset;
      if (place < bits) order.push_back(steps - bits + place);
    });
  }
  return order;
}

}  // namespace

TurboCode::TurboCode(std::size_t bits)
    : bits_(bits), window_steps_((bits + windows_for(bits) - 1) / windows_for(bits)) {
  const std::size_t steps = window_steps_ * windows_for(bits);
  for (int encoder = 0; encoder < 2; ++encoder)
    reads_[encoder] = shuffled(bits, steps, RandomStream(encoder, "turbo"));
  sent_ = sending_order(bits, steps);
}

TurboCode::Encoded TurboCode::encode(Bits data) const {
  data.push_back(0);
  const std::uint8_t* const bits = data.data();
  Encoded encoded;
  for (int encoder = 0; encoder < 2; ++encoder) {
    const std::uint32_t* next = reads_[encoder].data();
    encoded.parity[encoder].resize(reads_[encoder].size() / 8);
    EightSteps steps{};
    for (std::uint8_t& parity : encoded.parity[encoder]) {
      int byte = 0;
      for (int bit = 0; bit < 8; ++bit) byte = byte << 1 | bits[*next++];
      steps = kEightSteps[steps.state][byte];
      parity = steps.parity;
    }
    encoded.ends[encoder] = steps.state;
  }
  return encoded;
}

Bytes TurboCode::parity(const Encoded& encoded, std::size_t first, std::size_t count) const {
  Bytes bytes(count);
  std::size_t index = 8 * first;
  for (std::uint8_t& out : bytes) {
    int byte = 0;
    for (int bit = 0; bit < 8; ++bit, ++index) {
      const std::size_t step = step_of(index);
      byte = byte << 1 | (encoded.parity[bit % 2][step / 8] >> (7 - step % 8) & 1);
    }
    out = byte;
  }
  return bytes;
}

}  // namespace rainfade::fec
