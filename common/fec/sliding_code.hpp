// An erasure code over datagrams of any sizes. Each parity is a sum of a run of them, with weights
// from a Cauchy matrix. Runs may overlap, so the parity that closes one picture can also repair
// those before it. Where runs are the same, any so many of their parities rebuild as many
// datagrams.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "common/base/bytes.hpp"

namespace rainfade::fec {

inline constexpr std::size_t kLongestRun = 128;
inline constexpr int kParityRows = 128;

/// A datagram is summed with its length before it.
inline constexpr std::size_t kLengthBytes = 2;

struct SlidingParity {
  std::int64_t first =
      0;  ///< the number of the run's first datagram; only its low bits matter to the sum
  int count = 0;
  int row = 0;
  Bytes sum;
};

SlidingParity make_parity(std::int64_t first, std::span<const ByteView> run, int row);

class SlidingDecoder {
 public:
  using Rebuilt = std::vector<std::pair<std::int64_t, Bytes>>;

  /// Both return the datagrams that can now be rebuilt, by number.
  Rebuilt add(std::int64_t number, Bytes datagram);
  Rebuilt add(const SlidingParity& parity);

 private:
  /// The datagrams that are missing, each times its weight, add up to `sum`.
  struct Equation {
    void add(const Equation& other, std::uint8_t times);

    std::map<std::int64_t, std::uint8_t> weights;
    Bytes sum;
  };

  void insert(Equation equation);
  Rebuilt take_solved();
  void forget_the_old();

  std::map<std::int64_t, Bytes> known_;

  /// By their first unknown, which has the weight 1, and is in no other of them.
  std::map<std::int64_t, Equation> equations_;
};

}  // namespace rainfade::fec
