#include "receiver/codecs/wyner_ziv/parity_estimate.hpp"

#include <algorithm>
#include <cmath>

#include "common/bits/crc.hpp"
#include "common/wire/datagram.hpp"

namespace rainfade::wyner_ziv {
namespace {

/// In bytes: what the turbo code needs however little there is to correct.
constexpr double kLeastParity = 6;

constexpr double kBytesOfAnswer =
    wire::kSealedHeaderBytes + wire::ParityPiece::kPrefixBytes + kCrcBytes;

constexpr double kGrowth = 1.2;

/// For a part that is asked for before its own entropy is known.
constexpr double kCaution = 0.97;

constexpr double kWeightOfNewest = 0.2;
constexpr double kMostSpread = 0.6;

}  // namespace

std::array<double, wire::kMostParts> ParityEstimate::wanted(const Case& given) const {
  const double expected = kParityPerByte * given.entropy + kLeastParity;
  const double doubt = spread_[given.part] * expected;
  // A step wastes half of itself, and the number of answers falls as it grows. This size balances
  // the two. It grows after each failure, for the picture that is nothing like its side
  // information.
  double step = std::sqrt(2 * kBytesOfAnswer * doubt);
  for (int failure = 1; failure < given.failures; ++failure) step *= kGrowth;
  double bytes = std::max(expected - doubt + step / 2, given.tried > 0 ? given.tried + step : 0);

  // Short of time, it asks for more than it is likely to need.
  const int spare = given.round_trips - (given.parts - given.part);
  const double haste = spare > 1 ? 0 : 3.0 / std::min(given.round_trips, 3);
  bytes += haste * spread_[given.part] * bytes;

  std::array<double, wire::kMostParts> all{};
  all[given.part] = std::ceil(bytes);
  // The first part's size is the least certain, so the others wait for it while there is time.
  if (given.part == 0 && haste == 0) return all;
  for (int part = given.part + 1; part < given.parts; ++part)
    all[part] = all[part - 1] * share_[part] * (haste > 0 ? 1 : kCaution);
  return all;
}

void ParityEstimate::learn(std::span<const PictureDecoder::Content> decoded, int parts) {
  const auto follow = [](double& mean, double value) {
    mean = std::lerp(mean, value, kWeightOfNewest);
  };
  for (std::size_t part = 0; part < decoded.size(); ++part) {
    const double held = decoded[part].information + kLeastParity;
    const double error = std::abs(held / (decoded[part].entropy + kLeastParity) - 1);
    follow(spread_[part], std::min(error, kMostSpread));
    if (part > 0)
      follow(share_[part], std::min(held / (decoded[part - 1].information + kLeastParity), 4.0));
  }
  if (std::ssize(decoded) < parts) follow(spread_[decoded.size()], kMostSpread);
}

}  // namespace rainfade::wyner_ziv
