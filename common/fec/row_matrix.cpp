#include "common/fec/row_matrix.hpp"

#include <isa-l/erasure_code.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "common/fec/galois.hpp"

// clang-format off
#include "common/base/vector_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/fec/row_matrix.cpp"
#include <hwy/foreach_target.h>
#include <hwy/cache_control.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rainfade::fec::HWY_NAMESPACE {

using Inputs = RowMatrix::Inputs;
using Outputs = RowMatrix::Outputs;

#if HWY_TARGET == HWY_SCALAR

bool multiply_eight(const std::uint8_t* /*tables*/, Inputs /*in*/, Outputs /*copies*/,
                    Outputs /*out*/, std::size_t /*length*/) {
  return false;
}

#else

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<std::uint8_t, 64>;
using Elements = hn::Vec<Tag>;

/// The sums of eight outputs fill half the registers. So few inputs are read at a time that each
/// comes as a stream.
constexpr std::size_t kEight = 8;

/// False, with nothing done, if the rows are shorter than a vector.
bool multiply_eight(const std::uint8_t* tables, Inputs in, Outputs copies, Outputs out,
                    std::size_t length) {
  const Tag d;
  const std::size_t lanes = hn::Lanes(d);
  if (length < lanes) return false;
  // The last vector overlaps the one before, and has sums of its own.
  alignas(64) std::array<std::uint8_t, kEight * RowMatrix::kLongestRow> all_sums{};
  alignas(64) std::array<std::uint8_t, RowMatrix::kLongestRow> nowhere;
  for (std::size_t first = 0; first < in.size(); first += kEight) {
    const std::size_t count = std::min(kEight, in.size() - first);
    std::array<const std::uint8_t*, kEight> from{};
    std::array<const std::uint8_t*, kEight> next{};
    std::array<std::uint8_t*, kEight> to{};
    for (std::size_t row = first; row < first + count; ++row) {
      from[row - first] = in[row];
      next[row - first] = in[std::min(row + kEight, in.size() - 1)];
      to[row - first] = copies.empty() || copies[row] == nullptr ? nowhere.data() : copies[row];
    }
    for (std::size_t place = 0; place < length; place += lanes) {
      const std::size_t at = std::min(place, length - lanes);
      std::array<Elements, kEight> sums;
      HWY_UNROLL(8)
      for (std::size_t i = 0; i < kEight; ++i)
        sums[i] = hn::Load(d, &all_sums[kEight * place + i * lanes]);
      const std::uint8_t* table = tables + first * kEight * 32;
      for (std::size_t row = 0; row < count; ++row) {
        hwy::Prefetch(next[row] + at);
        const Elements bytes = hn::LoadU(d, from[row] + at);
        hn::StoreU(bytes, d, to[row] + at);
        const Elements low = hn::And(bytes, hn::Set(d, 0x0f));
        const Elements high = hn::ShiftRight<4>(bytes);
        HWY_UNROLL(8)
        for (std::size_t i = 0; i < kEight; ++i, table += 32) {
          sums[i] =
              hn::Xor(sums[i], hn::Xor(hn::TableLookupBytes(hn::LoadDup128(d, table), low),
                                       hn::TableLookupBytes(hn::LoadDup128(d, table + 16), high)));
        }
      }
      HWY_UNROLL(8)
      for (std::size_t i = 0; i < kEight; ++i)
        hn::Store(sums[i], d, &all_sums[kEight * place + i * lanes]);
    }
  }
  for (std::size_t i = 0; i < std::min(kEight, out.size()); ++i) {
    for (std::size_t place = 0; place < length; place += lanes) {
      hn::StoreU(hn::Load(d, &all_sums[kEight * place + i * lanes]), d,
                 out[i] + std::min(place, length - lanes));
    }
  }
  return true;
}

#endif

}  // namespace rainfade::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rainfade::fec {

HWY_EXPORT(multiply_eight);

RowMatrix::RowMatrix(Bytes elements, int inputs) : isal_tables_(32 * elements.size()) {
  const int outputs = static_cast<int>(elements.size()) / inputs;
  ec_init_tables(inputs, outputs, elements.data(), isal_tables_.data());
  for (int first = 0; first < outputs; first += 8) {
    for (int input = 0; input < inputs; ++input) {
      for (int output = first; output < first + 8; ++output) {
        const galois::Element factor = output < outputs ? elements[output * inputs + input] : 0;
        append(tables_, galois::half_byte_products(factor));
      }
    }
  }
}

void RowMatrix::multiply(Inputs in, Outputs out, int length) const {
  // ISA-L changes neither its tables nor its inputs, but does not say so.
  ec_encode_data(length, static_cast<int>(in.size()), static_cast<int>(out.size()),
                 const_cast<std::uint8_t*>(isal_tables_.data()),
                 const_cast<std::uint8_t**>(in.data()), const_cast<std::uint8_t**>(out.data()));
}

void RowMatrix::multiply_and_copy(Inputs in, Outputs copies, Outputs out, int length) const {
  for (std::size_t first = 0; first < out.size(); first += 8) {
    if (HWY_DYNAMIC_DISPATCH(multiply_eight)(&tables_[first * in.size() * 32], in,
                                             first == 0 ? copies : Outputs(), out.subspan(first),
                                             length))
      continue;
    for (std::size_t row = 0; row < in.size(); ++row) {
      if (copies[row] != nullptr) std::memcpy(copies[row], in[row], length);
    }
    return multiply(in, out, length);
  }
}

}  // namespace rainfade::fec
#endif
