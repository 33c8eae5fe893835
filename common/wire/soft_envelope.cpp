#include "common/wire/soft_envelope.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"

namespace rainfade::wire {
namespace {

constexpr std::uint32_t kMagic = 0x52465301;  // "RFS", and the version
constexpr std::size_t kHeaderBytes = 12;
constexpr std::size_t kMostPartials = 32;

}  // namespace

SoftBit quantise(double log_likelihood_ratio) {
  const double steps = std::clamp(std::abs(log_likelihood_ratio) * kSoftScale + 0.5, 1.0, 127.0);
  return static_cast<SoftBit>(std::copysign(steps, log_likelihood_ratio));
}

std::vector<Bytes> write_envelopes(std::span<const SoftBit> soft, std::uint32_t id,
                                   std::size_t mtu) {
  const std::size_t length = soft.size() / 8;
  const std::size_t stride = (mtu - kHeaderBytes) / 8;
  std::vector<Bytes> envelopes;
  for (std::size_t offset = 0; offset < length || envelopes.empty(); offset += stride) {
    BitWriter header;
    header.put(kMagic, 32);
    header.put(id, 32);
    header.put(length, 16);
    header.put(offset, 16);
    Bytes& envelope = envelopes.emplace_back(header.finish());
    const auto part = soft.subspan(offset * 8, std::min(stride, length - offset) * 8);
    envelope.insert(envelope.end(), part.begin(), part.end());
  }
  return envelopes;
}

bool is_envelope(ByteView bytes) {
  return bytes.size() >= kHeaderBytes && BitReader(bytes).read(32) == kMagic;
}

std::optional<SoftBits> EnvelopeOpener::add(ByteView envelope) {
  if (!is_envelope(envelope)) return std::nullopt;
  BitReader header(envelope, 32);
  const std::uint32_t id = header.read(32);
  const std::size_t length = header.read(16);
  const std::size_t offset = header.read(16);
  const ByteView part = envelope.subspan(kHeaderBytes);
  if (part.size() % 8 != 0 || offset + part.size() / 8 > length) return std::nullopt;

  auto partial = std::ranges::find_if(partials_, [&](const Partial& held) {
    return held.id == id && held.filled.size() == length;
  });
  if (partial == partials_.end()) {
    if (partials_.size() == kMostPartials) partials_.pop_front();
    partials_.push_back({id, SoftBits(length * 8), std::vector<bool>(length), length});
    partial = partials_.end() - 1;
  }
  std::ranges::copy(part, partial->soft.data() + offset * 8);
  for (std::size_t at = offset; at < offset + part.size() / 8; ++at) {
    if (!partial->filled[at]) --partial->missing;
    partial->filled[at] = true;
  }
  if (partial->missing > 0) return std::nullopt;
  SoftBits soft = std::move(partial->soft);
  partials_.erase(partial);
  return soft;
}

}  // namespace rainfade::wire
