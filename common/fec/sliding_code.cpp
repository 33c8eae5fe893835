#include "common/fec/sliding_code.hpp"

#include <isa-l/erasure_code.h>

#include <algorithm>
#include <array>
#include <utility>

#include "common/fec/galois.hpp"

namespace rainfade::fec {
namespace {

/// Datagrams that are kept, for parity and for datagrams that come out of order.
constexpr std::int64_t kKeptDatagrams = 4 * kLongestRun;

std::uint8_t cauchy_weight(int row, std::int64_t number) {
  return galois::over(
      1, static_cast<galois::Element>((kLongestRun + row) ^ (number & (kLongestRun - 1))));
}

/// `sum` grows as it must.
void add_times(ByteView bytes, std::uint8_t times, Bytes& sum, std::size_t offset = 0) {
  if (bytes.empty()) return;
  sum.resize(std::max(sum.size(), offset + bytes.size()));
  auto table = galois::half_byte_products(times);
  std::uint8_t* to = &sum[offset];
  ec_encode_data_update(static_cast<int>(bytes.size()), 1, 1, 0, table.data(),
                        const_cast<std::uint8_t*>(bytes.data()), &to);
}

void add_datagram(ByteView datagram, std::uint8_t times, Bytes& sum) {
  sum.resize(std::max(sum.size(), kLengthBytes));
  sum[0] ^= galois::times(times, datagram.size() >> 8);
  sum[1] ^= galois::times(times, datagram.size() & 255);
  add_times(datagram, times, sum, kLengthBytes);
}

}  // namespace

SlidingParity make_parity(std::int64_t first, std::span<const ByteView> run, int row) {
  SlidingParity parity{first, static_cast<int>(run.size()), row, {}};
  for (const ByteView datagram : run)
    add_datagram(datagram, cauchy_weight(row, first++), parity.sum);
  return parity;
}

void SlidingDecoder::Equation::add(const Equation& other, std::uint8_t times) {
  for (const auto& [number, weight] : other.weights) {
    if ((weights[number] ^= galois::times(weight, times)) == 0) weights.erase(number);
  }
  add_times(other.sum, times, sum);
}

SlidingDecoder::Rebuilt SlidingDecoder::add(std::int64_t number, Bytes datagram) {
  if (known_.contains(number)) return {};
  const Bytes& kept = known_[number] = std::move(datagram);
  for (auto& [first, equation] : equations_) {
    if (const auto term = equation.weights.extract(number))
      add_datagram(kept, term.mapped(), equation.sum);
  }
  if (auto headless = equations_.extract(number)) insert(std::move(headless.mapped()));
  Rebuilt rebuilt = take_solved();
  forget_the_old();
  return rebuilt;
}

SlidingDecoder::Rebuilt SlidingDecoder::add(const SlidingParity& parity) {
  if (!known_.empty() && parity.first <= known_.rbegin()->first - kKeptDatagrams) return {};
  Equation equation;
  const std::int64_t end = parity.first + parity.count;
  for (std::int64_t number = parity.first; number < end; ++number) {
    if (!known_.contains(number)) equation.weights[number] = cauchy_weight(parity.row, number);
  }
  if (equation.weights.empty()) return {};
  equation.sum = parity.sum;
  for (auto at = known_.lower_bound(parity.first); at != known_.end() && at->first < end; ++at)
    add_datagram(at->second, cauchy_weight(parity.row, at->first), equation.sum);
  insert(std::move(equation));
  Rebuilt rebuilt = take_solved();
  forget_the_old();
  return rebuilt;
}

/// Gauss and Jordan's elimination, a row at a time.
void SlidingDecoder::insert(Equation equation) {
  for (const auto& [first, other] : equations_) {
    if (const auto term = equation.weights.find(first); term != equation.weights.end())
      equation.add(other, term->second);
  }
  if (equation.weights.empty()) return;
  const auto [first, weight] = *equation.weights.begin();
  Equation scaled;
  scaled.add(equation, galois::over(1, weight));
  for (auto& [other_first, other] : equations_) {
    if (const auto term = other.weights.find(first); term != other.weights.end())
      other.add(scaled, term->second);
  }
  equations_.emplace(first, std::move(scaled));
}

SlidingDecoder::Rebuilt SlidingDecoder::take_solved() {
  Rebuilt rebuilt;
  std::erase_if(equations_, [&](const auto& entry) {
    const auto& [number, equation] = entry;
    if (equation.weights.size() > 1) return false;
    const ByteView sum = equation.sum;
    const std::size_t size = sum.size() < kLengthBytes ? 0 : sum[0] << 8 | sum[1];
    // Anything else comes of a datagram that was taken as sound, and was not.
    if (size > 0 && size <= sum.size() - kLengthBytes) {
      append(known_[number], sum.subspan(kLengthBytes, size));
      rebuilt.emplace_back(number, known_[number]);
    }
    return true;
  });
  return rebuilt;
}

void SlidingDecoder::forget_the_old() {
  while (equations_.size() > kLongestRun) equations_.erase(equations_.begin());
  if (known_.empty()) return;
  const std::int64_t last_forgotten = known_.rbegin()->first - kKeptDatagrams;
  known_.erase(known_.begin(), known_.upper_bound(last_forgotten));
  equations_.erase(equations_.begin(), equations_.upper_bound(last_forgotten));
}

}  // namespace rainfade::fec
