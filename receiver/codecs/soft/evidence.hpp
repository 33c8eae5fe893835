// What the link says of each bit of an uncompressed YUV picture, through its code if it has one.
#pragma once

#include <map>
#include <memory>

#include "common/base/parallel.hpp"
#include "common/wire/datagram.hpp"
#include "common/wire/samples.hpp"

namespace rainfade::soft {

/// By their numbers. All have one size and one protection.
using Fragments = std::map<int, std::shared_ptr<const wire::Datagram>>;

/// A soft bit for each bit of `bytes`, if each is wrong with the chance `error_rate`.
SoftBits soft_bits_of(ByteView bytes, double error_rate);

class Evidence {
 public:
  /// `fragments` is not empty, and must outlive it.
  Evidence(Size size, const Fragments& fragments);

  const wire::SampleLayout& layout() const { return layout_; }

  /// Whether every bit is known.
  bool is_certain() const;

  /// Whether a prior would tell more of the other bits.
  bool gains_from_prior() const;

  /// From the likelier value of each bit. A missing one is taken from `previous`.
  Picture hard_decisions(const Picture& previous) const;

  /// On the channel's scale, eight to a sample and plane after plane. `prior` is the same, or
  /// empty.
  SoftBits soft_bits(const SoftBits& prior, const ForEach& for_each) const;

 private:
  double error_rate_of_hard_bits() const;

  Size size_;
  const Fragments* fragments_;
  wire::SampleLayout layout_;
  std::optional<fec::PuncturedCode> code_;
};

}  // namespace rainfade::soft
