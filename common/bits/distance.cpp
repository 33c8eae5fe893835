// hamming_distance() on Highway. The channel calls it on every datagram.
#include <algorithm>

#include "common/bits/bit_array.hpp"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/bits/distance.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rainfade::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR

std::int64_t distance(ByteView a, ByteView b) { return hamming_distance_plain(a, b); }

#else

namespace hn = hwy::HWY_NAMESPACE;

std::int64_t distance(ByteView a, ByteView b) {
  const hn::ScalableTag<std::uint8_t> d;
  const hn::Repartition<std::uint64_t, decltype(d)> words;
  const std::size_t size = std::min(a.size(), b.size());
  auto sums = hn::Zero(words);
  std::size_t at = 0;
  for (; at + hn::Lanes(d) <= size; at += hn::Lanes(d)) {
    const auto differences = hn::Xor(hn::LoadU(d, a.data() + at), hn::LoadU(d, b.data() + at));
    sums = hn::Add(sums, hn::SumsOf8(hn::PopulationCount(differences)));
  }
  return static_cast<std::int64_t>(hn::GetLane(hn::SumOfLanes(words, sums))) +
         hamming_distance_plain(a.subspan(at), b.subspan(at));
}

#endif

}  // namespace rainfade::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rainfade {

HWY_EXPORT(distance);

std::int64_t hamming_distance(ByteView a, ByteView b) {
  return HWY_DYNAMIC_DISPATCH(distance)(a, b);
}

}  // namespace rainfade
#endif
