// Uncompressed RGB under a Reed-Solomon code. Datagrams are made only as they fall due, so they are
// still in the cache when the kernel takes them.
#pragma once

#include <deque>

#include "common/base/buffer_pool.hpp"
#include "common/fec/striped_block.hpp"
#include "common/wire/header_run.hpp"
#include "sender/codecs/codec_sender.hpp"

namespace rainfade::raw {

/// Throws InputError if a picture would need too many datagrams.
wire::RawCoding coding_for(const Settings& settings, Size size);

class RgbTransmitter : public Transmitter {
 public:
  /// Throws as coding_for() does.
  RgbTransmitter(const Settings& settings, const VideoFormat& format, std::uint32_t stream);

  v1::SentPicture send(const Picture& source, std::int64_t number, const Settings& settings,
                       Time now) override;

  std::vector<Bytes> take_due(Time now) override;
  std::optional<Time> next_due() const override;
  void recycle(std::vector<Bytes>&& datagrams) override;

 private:
  struct Queued {
    fec::StripedBlock block;
    wire::Header header;  // of its next datagram
    int described;        // how many of its datagrams, from the first
    Time start;
  };

  fec::StripedBlock make_block() const;
  Bytes next_datagram(Queued& picture);

  wire::RawCoding coding_;
  int in_row_;
  int fragments_;
  Duration span_;  // that a picture's datagrams are spread over
  int burst_;      // datagrams that leave together
  Bytes sealed_description_;
  wire::HeaderSealer sealer_;
  std::deque<Queued> queue_;
  std::optional<fec::StripedBlock> spare_;
  Time free_at_;
  BufferPool buffers_;
};

}  // namespace rainfade::raw
