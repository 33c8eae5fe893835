// hamming_distance() on Highway. The channel calls it on every datagram.
#include <algorithm>

#include "common/bits/bit_array.hpp"

// clang-format off
#include "common/base/vector_targets.hpp"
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
  if (size < hn::Lanes(d)) return hamming_distance_plain(a, b);
  const auto differences = [&](std::size_t at) HWY_ATTR {
    return hn::Xor(hn::LoadU(d, a.data() + at), hn::LoadU(d, b.data() + at));
  };
  const std::size_t odd_bytes = size % hn::Lanes(d);
  auto sums = hn::SumsOf8(
      hn::PopulationCount(hn::IfThenElseZero(hn::FirstN(d, odd_bytes), differences(0))));
  for (std::size_t at = odd_bytes; at < size; at += hn::Lanes(d))
    sums = hn::Add(sums, hn::SumsOf8(hn::PopulationCount(differences(at))));
  return static_cast<std::int64_t>(hn::GetLane(hn::SumOfLanes(words, sums)));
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
