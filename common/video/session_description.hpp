// Session descriptions (SDP, RFC 8866) of H.264 and H.265 in RTP.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/video/format.hpp"
#include "common/wire/payload_format.hpp"
#include "common/wire/srtp.hpp"

namespace rainfade {

/// What a receiver takes from another program's description.
struct Session {
  struct Video {
    wire::Standard standard;
    int payload_type;
    std::vector<Bytes> parameter_sets = {};  ///< there may be none
  };

  std::vector<Video> videos;
};

/// Throws InputError, which gives `name`, if it describes neither codec in a form that we take.
Session read_session(std::string_view text, const std::string& name);

/// What a sender tells other players.
struct SessionOffer {
  std::string host;
  int port = 0;
  bool is_multicast = false;
  wire::Standard standard = wire::Standard::kH264;
  std::vector<Bytes> parameter_sets = {};
  Ratio rate = {};
  bool has_extension = false;  ///< ours, in each datagram's header
  bool takes_rtcp = false;
  bool retransmits = false;
  bool takes_pli = false;
  std::optional<wire::Srtp::Master> srtp = {};
};

std::string write_session(const SessionOffer& offer);

}  // namespace rainfade
