// Uncompressed YUV for a receiver that decodes soft bits, with the table that its model needs.
#pragma once

#include "common/wire/model_table.hpp"
#include "common/wire/samples.hpp"
#include "sender/codecs/codec_sender.hpp"

namespace rainfade::raw {

/// Throws InputError if a picture would need too many datagrams.
wire::SampleLayout layout_for(Size size, std::size_t largest_datagram, wire::Protection protection);

class SampleSender : public CodecSender {
 public:
  SampleSender(const v1::CodecSettings& codec, const VideoFormat& format, std::uint32_t stream);

  /// Throws as layout_for() does.
  Output encode(const Picture& source, const PictureTarget& target, Time now) override;

 private:
  /// Trains on `source`. Returns the pieces of a table, if one is due.
  std::vector<Bytes> train(const Picture& source, std::size_t capacity);

  wire::ModelCounts counts_;  // halved at each table, so that it follows the scene
  float pictures_counted_ = 0;
};

}  // namespace rainfade::raw
