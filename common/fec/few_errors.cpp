#include "common/fec/few_errors.hpp"

#include <algorithm>

#include "common/fec/galois.hpp"

// clang-format off
#include "common/base/vector_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/fec/few_errors.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rainfade::fec::HWY_NAMESPACE {

using Rows = std::span<std::uint8_t* const>;

#if HWY_TARGET == HWY_SCALAR

void solve_few(ByteView /*tables*/, Rows /*syndromes*/, int /*first*/, FewErrors& found) {
  found.counts.fill(FewErrors::kUnsolved);
}

#else

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<std::uint8_t, FewErrors::kWords>;
using Elements = hn::Vec<Tag>;
constexpr int kMost = FewErrors::kMost;

HWY_INLINE Elements all(int value) { return hn::Set(Tag(), static_cast<std::uint8_t>(value)); }

HWY_INLINE Elements if_top_bit(Elements of, Elements then) {
  const hn::RebindToSigned<Tag> with_sign;
  return hn::And(hn::BitCast(Tag(), hn::BroadcastSignBit(hn::BitCast(with_sign, of))), then);
}

/// Both are below 128.
HWY_INLINE hn::Mask<Tag> is_less(Elements a, Elements b) {
  const hn::RebindToSigned<Tag> with_sign;
  return hn::RebindMask(Tag(), hn::Lt(hn::BitCast(with_sign, a), hn::BitCast(with_sign, b)));
}

HWY_INLINE Elements times(Elements a, Elements b) {
  Elements product = if_top_bit(b, a);
  HWY_UNROLL(7)
  for (int bit = 6; bit >= 0; --bit) {
    b = hn::Add(b, b);
    product = hn::Xor(hn::Xor(hn::Add(product, product), if_top_bit(product, all(0x1d))),
                      if_top_bit(b, a));
  }
  return product;
}

struct Locator {
  std::array<Elements, kMost + 1> terms;  // the lowest power first
  Elements degree;                        // past kMost, the terms mean nothing
};

/// Berlekamp and Massey's algorithm, in the form that scales the locator in place of dividing.
HWY_INLINE Locator find_locator(Rows syndromes, std::size_t at) {
  const Elements zero = all(0);
  Locator locator{{all(1), zero, zero, zero, zero}, zero};
  auto& [terms, degree] = locator;
  std::array<Elements, kMost + 1> earlier = {zero, all(1), zero, zero, zero};  // already shifted
  Elements scale = all(1);
  for (int step = 0; step < std::ssize(syndromes); ++step) {
    Elements discrepancy = zero;
    for (int i = 0; i <= std::min(step, kMost); ++i)
      discrepancy =
          hn::Xor(discrepancy, times(terms[i], hn::LoadU(Tag(), syndromes[step - i] + at)));
    const auto grows =
        hn::AndNot(hn::Eq(discrepancy, zero), is_less(hn::Add(degree, degree), all(step + 1)));
    // From the top down, so that each term is used before it is replaced.
    for (int i = std::min(step + 1, kMost); i >= 0; --i) {
      if (i < kMost) earlier[i + 1] = hn::IfThenElse(grows, terms[i], earlier[i]);
      terms[i] = times(terms[i], scale);
      if (i > 0) terms[i] = hn::Xor(terms[i], times(earlier[i], discrepancy));
    }
    degree = hn::IfThenElse(grows, hn::Sub(all(step + 1), degree), degree);
    scale = hn::IfThenElse(grows, discrepancy, scale);
  }
  return locator;
}

struct Roots {
  std::array<Elements, kMost> places;
  Elements count;
};

/// Chien's search. Each root pushes the earlier ones along.
HWY_INLINE Roots find_roots(const Locator& locator, ByteView tables) {
  const Tag d;
  std::array<Elements, 2 * std::size_t{kMost}> halves;
  for (std::size_t i = 0; i < kMost; ++i) {
    halves[2 * i] = hn::And(locator.terms[i + 1], all(0x0f));
    halves[2 * i + 1] = hn::ShiftRight<4>(locator.terms[i + 1]);
  }
  Roots roots{{all(0), all(0), all(0), all(0)}, all(0)};
  Elements place = all(0);
  for (const std::uint8_t* table = tables.data(); table != tables.data() + tables.size();) {
    Elements sum = all(0);
    HWY_UNROLL(8)
    for (const Elements half : halves) {
      sum = hn::Xor(sum, hn::TableLookupBytes(hn::LoadDup128(d, table), half));
      table += 16;
    }
    const auto is_root = hn::Eq(sum, locator.terms[0]);
    HWY_UNROLL(3)
    for (int i = kMost - 1; i > 0; --i)
      roots.places[i] = hn::IfThenElse(is_root, roots.places[i - 1], roots.places[i]);
    roots.places[0] = hn::IfThenElse(is_root, place, roots.places[0]);
    roots.count = hn::Sub(roots.count, hn::VecFromMask(d, is_root));
    place = hn::Add(place, all(1));
  }
  return roots;
}

/// The locator's root for an error at each of `places`, in a word of `length`.
HWY_INLINE Elements root_at(Elements places, int length) {
  constexpr auto kPowers = [] {
    std::array<std::uint8_t, 32> powers{};
    for (int i = 0; i < 16; ++i) {
      powers[i] = galois::power(i);
      powers[16 + i] = galois::power(16 * i);
    }
    return powers;
  }();
  const Elements exponent = hn::Add(places, all(galois::kOrder + 1 - length));
  return times(
      hn::TableLookupBytes(hn::LoadDup128(Tag(), kPowers.data()), hn::And(exponent, all(0x0f))),
      hn::TableLookupBytes(hn::LoadDup128(Tag(), &kPowers[16]), hn::ShiftRight<4>(exponent)));
}

void solve_few(ByteView tables, Rows syndromes, int first, FewErrors& found) {
  const Tag d;
  const auto parity = static_cast<int>(syndromes.size());
  for (std::size_t lane = 0; lane < FewErrors::kWords; lane += hn::Lanes(d)) {
    const std::size_t at = first + lane;
    Elements any = all(0);
    for (const std::uint8_t* row : syndromes) any = hn::Or(any, hn::LoadU(d, row + at));
    if (hn::AllTrue(d, hn::Eq(any, all(0)))) {
      hn::Store(any, d, &found.counts[lane]);
      continue;
    }
    const Locator locator = find_locator(syndromes, at);
    const auto& [terms, degree] = locator;
    const Roots roots = find_roots(locator, tables);
    const auto solved =
        hn::And(hn::Eq(roots.count, degree), is_less(degree, all(std::min(parity / 2, kMost) + 1)));
    hn::Store(hn::IfThenElse(solved, degree, all(FewErrors::kUnsolved)), d, &found.counts[lane]);

    // Forney's formula.
    std::array<Elements, kMost> evaluator = {all(0), all(0), all(0), all(0)};
    for (int i = 0; i < std::min(parity, kMost); ++i) {
      for (int j = 0; j <= i; ++j)
        evaluator[i] = hn::Xor(evaluator[i], times(terms[j], hn::LoadU(d, syndromes[i - j] + at)));
    }
    for (int root = 0; root < kMost; ++root) {
      const Elements x = root_at(roots.places[root], static_cast<int>(tables.size() / 32 / kMost));
      Elements numerator = evaluator[kMost - 1];
      for (int i = kMost - 2; i >= 0; --i) numerator = hn::Xor(times(numerator, x), evaluator[i]);
      hn::Store(roots.places[root], d, &found.places[root][lane]);
      hn::Store(numerator, d, &found.numerators[root][lane]);
      hn::Store(times(hn::Xor(times(times(terms[3], x), x), terms[1]), x), d,
                &found.denominators[root][lane]);
    }
  }
}

#endif

}  // namespace rainfade::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rainfade::fec {

HWY_EXPORT(solve_few);

FewErrorSolver::FewErrorSolver(int length) {
  for (int exponent = length - 1; exponent >= 0; --exponent) {
    for (int degree = 1; degree <= FewErrors::kMost; ++degree) {
      append(tables_,
             galois::half_byte_products(galois::over(1, galois::power(degree * exponent))));
    }
  }
}

FewErrors FewErrorSolver::solve(std::span<std::uint8_t* const> syndromes, int first) const {
  FewErrors found;
  HWY_DYNAMIC_DISPATCH(solve_few)(tables_, syndromes, first, found);
  return found;
}

}  // namespace rainfade::fec
#endif
