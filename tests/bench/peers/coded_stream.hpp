// A clip as the scheme h264 sends it, and its score once some datagrams are gone. SRT and RIST tell
// an encoder nothing, so their streams can be coded beforehand and decoded afterwards.
#pragma once

#include <string>
#include <vector>

#include "common/base/time.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::bench {

struct CodedStream {
  struct Datagram {
    Duration captured;
    Bytes bytes;  ///< its sequence number is one more than its place here
    Bytes plain;  ///< as the peers carry it, without our header extension
  };

  CodedStream(const test::Clip& clip, double kbps, const std::vector<std::string>& settings);

  std::vector<Datagram> datagrams;
  std::int64_t bytes = 0;
  std::vector<std::uint64_t> fingerprints;  ///< by picture
};

struct Quality {
  double psnr_y = 0;
  double damaged_percent = 0;
};

/// `in_time` says which datagrams came before their picture was due; it repeats if it is short. A
/// picture that has none is the one before.
Quality quality_of(const test::Clip& clip, const CodedStream& stream,
                   const std::vector<bool>& in_time);

}  // namespace rainfade::bench
