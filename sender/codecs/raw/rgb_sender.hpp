// Uncompressed RGB under a Reed-Solomon code. The pacer has each datagram made as it falls due.
#pragma once

#include "common/fec/striped_block.hpp"
#include "common/wire/header_run.hpp"
#include "sender/codecs/codec_sender.hpp"

namespace rainfade::raw {

/// Throws InputError if a picture would need too many datagrams.
wire::RawCoding coding_for(const v1::FecSettings& fec, Size size, std::size_t largest_datagram);

class RgbSender : public CodecSender {
 public:
  RgbSender(const wire::RawCoding& coding, const VideoFormat& format, std::uint32_t stream);

  Output encode(const Picture& source, const PictureTarget& target, Time now) override;

 private:
  /// A picture whose datagrams have not all been made.
  struct Queued {
    fec::StripedBlock block;
    wire::Header header;  // of its next datagram
    int described;        // how many of its datagrams, from the first
  };

  fec::StripedBlock make_block() const;
  Bytes next_datagram(Queued& picture, Bytes datagram);

  wire::RawCoding coding_;
  int in_row_;
  int fragments_;
  Bytes sealed_description_;
  wire::HeaderSealer sealer_;
  std::optional<fec::StripedBlock> spare_;
};

}  // namespace rainfade::raw
