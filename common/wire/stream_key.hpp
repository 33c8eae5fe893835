// A secret that a sender and its receivers share. Each datagram ends in a tag that only they can
// make, or is encrypted. docs/access.md says what that covers.
#pragma once

#include <array>
#include <string_view>

#include "common/wire/datagram.hpp"
#include "common/wire/srtp.hpp"

namespace rainfade::wire {

class StreamKey {
 public:
  static constexpr std::size_t kTagBytes = 16;

  enum class Use : bool { kTags, kSrtp };

  explicit StreamKey(std::string_view secret, Use use = Use::kTags);

  /// Set if datagrams are encrypted in place of being tagged. A secret of 60 hexadecimal digits is
  /// the master itself, as other programs take it; any other is hashed.
  const std::optional<Srtp::Master>& srtp_master() const { return srtp_master_; }

  /// `datagram` is any that a sender makes.
  void add_tag(Bytes& datagram) const;

  /// For standard RTP and parity, which are of no use once damaged.
  bool vouches_for(ByteView datagram, ByteView tag) const;

  /// For a sealed header, once it has been corrected. The link may have damaged the tag too.
  bool vouches_for(const Header& header, ByteView tag) const;

 private:
  using Tag = std::array<std::uint8_t, kTagBytes>;

  Tag tag_of(ByteView bytes) const;
  Tag tag_of_header(ByteView fields) const;

  std::array<std::uint8_t, 16> key_{};
  std::optional<Srtp::Master> srtp_master_;
};

}  // namespace rainfade::wire
