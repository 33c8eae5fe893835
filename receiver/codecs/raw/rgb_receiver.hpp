// Uncompressed pictures. Each datagram is copied straight to its place in a block of rows.
#pragma once

#include <map>
#include <vector>

#include "receiver/codecs/codec_receiver.hpp"
#include "receiver/codecs/decoding_queue.hpp"
#include "receiver/codecs/raw/decoder.hpp"

namespace rainfade::raw {

class RgbReceiver : public CodecReceiver {
 public:
  /// It has room for `latency` and some pictures more. `rescue` replaces the one that the sender
  /// asks for.
  RgbReceiver(const wire::Description& stream, std::optional<wire::Rescue> rescue, Duration latency,
              Threads threads);

  /// Readies the memory that the first pictures will need. In a virtual machine the first touch of
  /// one buffer can take several pictures' time, and a backlog then needs yet more of them.
  static void prepare_for(const wire::Description& stream);

  Added add(const wire::DatagramView& datagram, Time captured, Time now) override;
  std::optional<Progress> progress(std::int64_t picture) const override;
  std::optional<v1::Feedback> decode(std::int64_t picture) override;
  bool is_decoding(std::int64_t picture) const override { return queue_.is_decoding(picture); }
  ShownPicture play(std::int64_t picture, std::int64_t oldest) override;

 private:
  /// While it is being decoded, only that job may touch `block` and `arrived`.
  struct Held {
    Progress progress;
    std::optional<fec::StripedBlock> block;  // until it has been decoded whole
    std::vector<bool> arrived;               // by fragment
    int count = 0;
    std::optional<int> count_decoded = {};
  };

  /// Null if there is no room.
  Held* find_or_open(std::int64_t picture, Time captured);
  void release_block(Held& held);

  wire::Description stream_;
  wire::RawCoding coding_;
  ForEach for_each_;
  int in_row_;
  int fragments_;
  std::size_t capacity_;  // in pictures
  std::map<std::int64_t, Held> held_;
  std::vector<fec::StripedBlock> spare_;
  std::optional<std::int64_t> refused_;
  DecodingQueue queue_;  // last, so that its jobs end before what they use
};

}  // namespace rainfade::raw
