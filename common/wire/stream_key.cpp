#include "common/wire/stream_key.hpp"

#include <sodium.h>

#include <algorithm>

#include "common/base/error.hpp"
#include "common/bits/bit_array.hpp"

namespace rainfade::wire {
namespace {

/// Of 128. A guess comes this near once in 2^41, and a link with a tenth of its bits wrong passes
/// 999 tags in a thousand.
constexpr int kMostWrongBits = 24;

/// Where a header says that a description follows.
constexpr std::size_t kDescribedByte = 12;
constexpr std::uint8_t kDescribedBit = 0x02;

}  // namespace

StreamKey::StreamKey(std::string_view secret, Use use) {
  if (sodium_init() < 0) throw RunError("libsodium cannot start");
  crypto_generichash(key_.data(), key_.size(), reinterpret_cast<const std::uint8_t*>(secret.data()),
                     secret.size(), nullptr, 0);
  if (use == Use::kTags) return;
  Srtp::Master& master = srtp_master_.emplace();
  if (secret.size() == 2 * master.size() &&
      sodium_hex2bin(master.data(), master.size(), secret.data(), secret.size(), nullptr, nullptr,
                     nullptr) == 0)
    return;
  crypto_generichash(master.data(), master.size(),
                     reinterpret_cast<const std::uint8_t*>(secret.data()), secret.size(), nullptr,
                     0);
}

void StreamKey::add_tag(Bytes& datagram) const {
  // H.264 has an extension, and parity the type of RTCP.
  const bool is_sealed = datagram[0] == 0x80 && datagram[1] != 0xCC;
  append(datagram, is_sealed ? tag_of_header(datagram) : tag_of(datagram));
}

bool StreamKey::vouches_for(ByteView datagram, ByteView tag) const {
  return hamming_distance(tag_of(datagram), tag) == 0;
}

bool StreamKey::vouches_for(const Header& header, ByteView tag) const {
  return hamming_distance(tag_of_header(write_header(header, false)), tag) <= kMostWrongBits;
}

StreamKey::Tag StreamKey::tag_of(ByteView bytes) const {
  Tag tag{};
  crypto_shorthash_siphashx24(tag.data(), bytes.data(), bytes.size(), key_.data());
  return tag;
}

/// A description may be lost where its header is not, so whether there is one is left out.
StreamKey::Tag StreamKey::tag_of_header(ByteView fields) const {
  std::array<std::uint8_t, kHeaderFieldBytes> covered{};
  std::copy_n(fields.begin(), covered.size(), covered.begin());
  covered[kDescribedByte] &= ~kDescribedBit;
  return tag_of(covered);
}

}  // namespace rainfade::wire
