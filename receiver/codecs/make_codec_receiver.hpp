// Assembly: the one place in the receiver that chooses a codec, by the stream's description.
#pragma once

#include <memory>

#include "common/base/parallel.hpp"
#include "common/settings/schema.hpp"
#include "receiver/codecs/codec_receiver.hpp"

namespace rainfade {

/// The most round trips that any codec's requests() ask for.
inline constexpr int kMostCodecRoundTrips = 10;

/// What is wanted of a stream of a standard codec. Any other is always decoded.
enum class Wanted : std::uint8_t { kPictures, kCodedStream, kBoth };

/// The receiver's own say in how a stream is decoded.
struct DecoderOptions {
  v1::ReceiverSettings settings;
  std::optional<wire::Rescue> rescue;  ///< in place of the one that the sender asks for
  Threads threads;
  wire::Decision decision = wire::Decision::kAsAsked;
  std::function<Time()> clock = {};  ///< as in ReceiverRole
  Wanted wanted = Wanted::kPictures;
};

/// Readies what the stream will need, while there is time before its first picture.
void prepare_for_stream(const wire::Description& description);

std::unique_ptr<CodecReceiver> make_codec_receiver(const wire::Description& description,
                                                   std::uint32_t stream,
                                                   const DecoderOptions& options);

}  // namespace rainfade
