#include "common/wire/stripes.hpp"

#include <algorithm>

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"
#include "common/bits/interleaver.hpp"

namespace rainfade::wire {

std::vector<Bytes> make_stripes(std::span<const Bytes> datagrams, int depth, bool shuffled) {
  BitWriter lengths;
  for (const Bytes& datagram : datagrams) lengths.put(datagram.size(), 16);
  Bytes block = fec::seal(lengths.finish());
  for (const Bytes& datagram : datagrams) append(block, datagram);
  const std::size_t stripe_bytes = (block.size() + depth - 1) / depth;
  block.resize(stripe_bytes * depth);

  const Bits bits = unpack_bits(block);
  std::vector<Bytes> stripes;
  Bits stripe(8 * stripe_bytes);
  for (int index = 0; index < depth; ++index) {
    for (std::size_t at = 0; at < stripe.size(); ++at) stripe[at] = bits[at * depth + index];
    stripes.push_back(pack_bits(shuffled ? interleave(stripe) : stripe));
  }
  return stripes;
}

std::vector<SoftBits> join_stripes(std::span<const SoftBits> stripes, int count, bool shuffled) {
  const std::size_t depth = stripes.size();
  SoftBits block(depth * std::ranges::max(stripes, {}, &SoftBits::size).size());
  for (std::size_t index = 0; index < depth; ++index) {
    if (stripes[index].empty()) continue;
    const SoftBits stripe = shuffled ? deinterleave(stripes[index]) : stripes[index];
    for (std::size_t at = 0; at < stripe.size(); ++at) block[at * depth + index] = stripe[at];
  }

  std::span<const SoftBit> rest = block;
  const std::size_t list_bits = 8 * fec::sealed_size(std::size_t{2} * count);
  if (rest.size() < list_bits) return {};
  const auto list = fec::unseal(decide(rest.first(list_bits)), rest.first(list_bits));
  if (!list) return {};
  rest = rest.subspan(list_bits);
  BitReader lengths(*list);
  std::vector<SoftBits> datagrams;
  while (std::ssize(datagrams) < count) {
    const std::size_t bits = std::size_t{8} * lengths.read(16);
    if (bits > rest.size()) return {};
    const auto datagram = rest.first(bits);
    datagrams.emplace_back(datagram.begin(), datagram.end());
    rest = rest.subspan(bits);
  }
  return datagrams;
}

}  // namespace rainfade::wire
