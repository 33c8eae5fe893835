// Decodes the turbo code an iteration at a time, so that a caller can put a model of the source in
// the loop, and add parity as it arrives.
#pragma once

#include <optional>

#include "common/fec/turbo_windows.hpp"

namespace rainfade::fec {

class TurboDecoder {
 public:
  /// `code` must outlive it.
  explicit TurboDecoder(const TurboCode& code);

  /// `index` is in the order for sending.
  void set_parity(std::size_t index, Odds odds);

  /// Takes bytes of TurboCode::parity() that are known to be right.
  void set_parity_bytes(std::size_t first, ByteView bytes);
  void set_ends(TurboCode::Ends ends);

  /// Passes over both trellises. `prior` has all that is known of each bit but for the code.
  void iterate(std::span<const Odds> prior);

  /// What the code says of a bit.
  Odds extrinsic(std::size_t bit) const {
    return trellises_[0].extrinsic[bit] * trellises_[1].extrinsic[bit];
  }

  /// The likelier value of each bit.
  Bits decisions(std::span<const Odds> prior) const;

  /// The data whose CRC-32C is `crc`, from the first encoder's parity alone, if all of it has been
  /// set and is right. A prior that is sure and wrong can defeat iterate() even then.
  std::optional<Bits> from_parity_alone(std::uint32_t crc) const;

 private:
  /// A window starts from what its neighbours passed on in the iteration before.
  struct Trellis {
    std::vector<Lanes> parity;  // by group of windows, then by step
    std::vector<StateLanes> forward;
    std::vector<StateLanes> backward;
    std::vector<Odds> extrinsic;  // by bit of data
    int end = -1;                 // the last state, if it is known
  };

  void pass(int encoder, std::span<const Odds> prior);

  const TurboCode* code_;
  std::array<Trellis, 2> trellises_;
};

}  // namespace rainfade::fec
