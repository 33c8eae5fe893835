// The parity of one part of a picture: how much has been asked for, and what has come.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "common/wire/wyner_ziv.hpp"

namespace rainfade::wyner_ziv {

class ParityStock {
 public:
  /// The first byte, and how many.
  using Run = std::pair<std::size_t, std::size_t>;

  explicit ParityStock(std::size_t bytes) : bytes_(bytes), states_(bytes, State::kMissing) {}

  /// Bytes from the start. It never falls, nor passes all that there are.
  std::size_t wanted() const { return wanted_; }
  void want(double bytes) {
    wanted_ = std::max(wanted_, static_cast<std::size_t>(
                                    std::min<double>(bytes, static_cast<double>(bytes_.size()))));
  }

  /// The piece must lie within the part's parity.
  void add(const wire::ParityPiece& piece) {
    for (std::size_t at = 0; at < piece.parity.size(); ++at) {
      if (states_[piece.first + at] != State::kMissing) continue;
      states_[piece.first + at] = State::kFresh;
      bytes_[piece.first + at] = piece.parity[at];
      has_fresh_ = true;
    }
    last_ = piece;
  }

  std::vector<Run> missing() const { return runs(State::kMissing, wanted_); }
  bool has_fresh() const { return has_fresh_; }

  /// What has come since the last call.
  std::vector<wire::ParityPiece> take_fresh() {
    std::vector<wire::ParityPiece> pieces;
    for (const auto& [first, count] : runs(State::kFresh, states_.size())) {
      pieces.push_back({last_.part, first, last_.ends, last_.crc,
                        Bytes(&bytes_[first], &bytes_[first] + count)});
      std::fill_n(&states_[first], count, State::kTaken);
    }
    has_fresh_ = false;
    return pieces;
  }

 private:
  enum class State : std::uint8_t { kMissing, kFresh, kTaken };

  std::vector<Run> runs(State state, std::size_t end) const {
    std::vector<Run> found;
    for (std::size_t at = 0; at < end; ++at) {
      if (states_[at] != state) continue;
      if (at == 0 || states_[at - 1] != state) found.emplace_back(at, 0);
      ++found.back().second;
    }
    return found;
  }

  Bytes bytes_;
  std::vector<State> states_;
  std::size_t wanted_ = 0;
  wire::ParityPiece last_;
  bool has_fresh_ = false;
};

}  // namespace rainfade::wyner_ziv
