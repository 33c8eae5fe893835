// What the stream's key does to each datagram as it leaves: it gives it a tag, or encrypts it.
#pragma once

#include <optional>
#include <utility>

#include "common/wire/stream_key.hpp"

namespace rainfade {

class Seal {
 public:
  explicit Seal(const std::optional<wire::StreamKey>& key) : key_(key) {
    if (key && key->srtp_master()) srtp_.emplace(*key->srtp_master());
  }

  /// The bytes that it adds to so many datagrams of video, and so many in the form of RTCP.
  int bytes_for(int video, int rtcp) const {
    if (srtp_)
      return video * int{wire::Srtp::kRtpTrailerBytes} + rtcp * int{wire::Srtp::kRtcpTrailerBytes};
    return key_ ? (video + rtcp) * int{wire::StreamKey::kTagBytes} : 0;
  }

  /// Nothing if SRTP refuses it.
  std::optional<Bytes> close(Bytes datagram) {
    if (srtp_) return srtp_->protect(std::move(datagram));
    if (key_) key_->add_tag(datagram);
    return datagram;
  }

  /// For a peer's RTCP. Nothing unless it can be trusted as far as the key demands.
  std::optional<Bytes> open(ByteView datagram) {
    if (srtp_) return srtp_->unprotect(datagram).packet;
    return key_ ? std::nullopt : std::optional(Bytes(datagram.begin(), datagram.end()));
  }

 private:
  std::optional<wire::StreamKey> key_;
  std::optional<wire::Srtp> srtp_;
};

}  // namespace rainfade
