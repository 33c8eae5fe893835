#include "receiver/codecs/make_codec_receiver.hpp"

#include "receiver/codecs/h263/h263_receiver.hpp"
#include "receiver/codecs/raw/rgb_receiver.hpp"
#include "receiver/codecs/rtp_video/in_order_receiver.hpp"
#include "receiver/codecs/rtp_video/rtp_video_receiver.hpp"
#include "receiver/codecs/rtp_video/standard_decoder.hpp"
#include "receiver/codecs/soft/sample_receiver.hpp"
#include "receiver/codecs/wyner_ziv/wyner_ziv_receiver.hpp"

namespace rainfade {
namespace {

BrokenChains broken_chains_for(const v1::ReceiverSettings& settings) {
  if (!settings.recover_vectors()) return BrokenChains::kConceal;
  return settings.vector_match() == "boundary" ? BrokenChains::kRecoverByBoundary
                                               : BrokenChains::kRecover;
}

}  // namespace

static_assert(wyner_ziv::WynerZivReceiver::kRoundTrips <= kMostCodecRoundTrips);

void prepare_for_stream(const wire::Description& description) {
  if (std::holds_alternative<wire::RawCoding>(description.coding))
    raw::RgbReceiver::prepare_for(description);
}

std::unique_ptr<CodecReceiver> make_codec_receiver(const wire::Description& description,
                                                   std::uint32_t stream,
                                                   const DecoderOptions& options) {
  const wire::Coding& coding = description.coding;
  const Size size = description.format.size;
  const Duration latency = from_milliseconds(options.settings.latency_ms());
  const Concealer concealer = find_concealer(options.settings.conceal());
  if (const std::optional<wire::Standard> standard = wire::standard_of(coding)) {
    using enum InOrderReceiver::Decodes;
    if (options.wanted != Wanted::kPictures || std::holds_alternative<wire::CopiedCoding>(coding))
      return std::make_unique<InOrderReceiver>(description, stream,
                                               options.wanted == Wanted::kCodedStream ? kNo : kYes);
    return std::make_unique<RtpVideoReceiver>(wire::payload_format_of(*standard),
                                              std::make_unique<StandardDecoder>(*standard, size),
                                              concealer, size, stream);
  }
  if (std::holds_alternative<wire::RawCoding>(coding))
    return std::make_unique<raw::RgbReceiver>(description, options.rescue, latency,
                                              options.threads);
  if (std::holds_alternative<wire::SampleCoding>(coding))
    return std::make_unique<soft::SampleReceiver>(description, latency, options.threads);
  if (std::holds_alternative<wire::WynerZivCoding>(coding)) {
    return std::make_unique<wyner_ziv::WynerZivReceiver>(
        description, concealer, options.settings.noise_scale(), options.threads.background);
  }
  return std::make_unique<H263Receiver>(concealer, broken_chains_for(options.settings), stream);
}

}  // namespace rainfade
