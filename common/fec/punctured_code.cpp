#include "common/fec/punctured_code.hpp"

#include <algorithm>
#include <string>

#include "common/base/error.hpp"
#include "common/fec/soft_output.hpp"
#include "common/fec/viterbi.hpp"

namespace rainfade::fec {
namespace {

/// Calls `visit` with the position, in the rate-1/2 code word, of each bit that is sent.
template <typename Visit>
void for_each_sent(const PuncturedCode& code, std::size_t steps, Visit visit) {
  for (std::size_t step = 0, phase = 0; step < steps; ++step) {
    if (code.pattern.sends(0, phase)) visit(2 * step);
    if (code.pattern.sends(1, phase)) visit(2 * step + 1);
    if (++phase == code.pattern.period) phase = 0;
  }
}

std::size_t sent_bits(const PuncturedCode& code, std::size_t steps) {
  std::size_t count = 0;
  const std::size_t period = code.pattern.period;
  for (const unsigned row : code.pattern.rows)
    count += steps / period * std::popcount(row) + std::popcount(row % (1U << steps % period));
  return count;
}

SoftBits unpunctured(const PuncturedCode& code, std::span<const SoftBit> received,
                     std::size_t data_bits) {
  SoftBits whole(2 * (data_bits + kMemory));
  auto next = received.begin();
  for_each_sent(code, whole.size() / 2, [&](std::size_t at) { whole[at] = *next++; });
  return whole;
}

}  // namespace

std::string PuncturedCode::rate() const {
  return std::to_string(pattern.period) + "/" + std::to_string(sent_bits(*this, pattern.period));
}

double PuncturedCode::value() const {
  const std::size_t period = pattern.period;
  return static_cast<double>(period) / static_cast<double>(sent_bits(*this, period));
}

std::size_t PuncturedCode::coded_bytes(std::size_t data_bytes) const {
  return (sent_bits(*this, data_bytes * 8 + kMemory) + 7) / 8;
}

std::size_t PuncturedCode::data_bytes(std::size_t coded_bytes) const {
  const std::size_t period = pattern.period;
  std::size_t count = coded_bytes * period / sent_bits(*this, period);
  while (count > 0 && this->coded_bytes(count) > coded_bytes) --count;
  return count;
}

Bits PuncturedCode::encode(ByteView data) const {
  const Bits whole = convolve(unpack_bits(data), mother);
  Bits sent(coded_bytes(data.size()) * 8);
  auto next = sent.begin();
  for_each_sent(*this, whole.size() / 2, [&](std::size_t at) { *next++ = whole[at]; });
  return sent;
}

Bytes PuncturedCode::decode(std::span<const SoftBit> received) const {
  const std::size_t size = data_bytes(received.size() / 8);
  if (size == 0) return {};
  return pack_bits(viterbi(unpunctured(*this, received, size * 8), mother));
}

SoftBits PuncturedCode::extrinsic(std::span<const SoftBit> received,
                                  std::span<const SoftBit> prior) const {
  return extrinsic_of_data(unpunctured(*this, received, prior.size()), prior, mother);
}

const PuncturedCode& punctured_code(std::string_view rate) {
  const auto* found = std::ranges::find(kPuncturedCodes, rate, &PuncturedCode::rate);
  if (found == kPuncturedCodes.end()) {
    throw InputError("there is no code of rate " + std::string(rate) + "; see `rainfade settings`");
  }
  return *found;
}

}  // namespace rainfade::fec
