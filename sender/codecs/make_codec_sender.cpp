#include "sender/codecs/make_codec_sender.hpp"

#include <fmt/core.h>

#include "common/base/error.hpp"
#include "common/settings/schedule.hpp"
#include "common/settings/stage_rules.hpp"
#include "common/wire/rtp.hpp"
#include "sender/codecs/h263/h263_sender.hpp"
#include "sender/codecs/raw/rgb_sender.hpp"
#include "sender/codecs/raw/sample_sender.hpp"
#include "sender/codecs/rtp_video/h264_encoder.hpp"
#include "sender/codecs/rtp_video/rtp_video_sender.hpp"
#include "sender/codecs/wyner_ziv/wyner_ziv_sender.hpp"
#include "sender/transport/transport.hpp"

namespace rainfade {
namespace {

/// Nothing for a codec of our own.
std::optional<StandardCodec> standard_codec(const Settings& settings) {
  if (settings.codec().name() != "h264") return std::nullopt;
  return StandardCodec{wire::H264Coding{}, &wire::h264_payload_format(), h264::kStoredPictures,
                       [](const VideoEncoder::Options& options, double kbps) {
                         return std::make_unique<h264::Encoder>(options, kbps);
                       }};
}

}  // namespace

void check_codec(const Settings& settings, Size size) {
  check_size(settings, size);
  if (sampling_of(settings) == Sampling::kRgb) {
    raw::coding_for(settings.fec(), size, largest_datagram(settings));
  } else if (settings.codec().name() == "raw") {
    for (const Settings& state : timeline(settings))
      raw::layout_for(size, largest_datagram(state), protection_for(state.fec()));
  }
}

std::unique_ptr<CodecSender> make_codec_sender(const Settings& settings, const VideoFormat& format,
                                               std::uint32_t stream) {
  if (format.sampling != sampling_of(settings))
    throw InputError(
        "raw Reed-Solomon takes RGB, and every other codec 4:2:0; convert the pictures");
  check_codec(settings, format.size);
  const std::size_t largest = largest_datagram(settings);
  if (auto standard = standard_codec(settings))
    return std::make_unique<RtpVideoSender>(std::move(*standard), settings, format, stream);
  if (format.sampling == Sampling::kRgb)
    return std::make_unique<raw::RgbSender>(raw::coding_for(settings.fec(), format.size, largest),
                                            format, stream);
  if (settings.codec().name() == "raw")
    return std::make_unique<raw::SampleSender>(settings.codec(), format, stream);
  if (settings.codec().name() == "wyner-ziv")
    return std::make_unique<wyner_ziv::WynerZivSender>(settings, format, stream, largest);
  return std::make_unique<H263Sender>(settings, format, stream);
}

std::string session_description(const Settings& settings, const std::string& host, int port) {
  const wire::PayloadFormat& format = *standard_codec(settings).value().payload_format;
  return fmt::format(
      "v=0\r\no=- 0 0 IN IP{0} {1}\r\ns=rainfade\r\nc=IN IP{0} {1}\r\nt=0 0\r\n"
      "m=video {2} RTP/AVP {3}\r\na=rtpmap:{3} {4}/90000\r\na=fmtp:{3} {5}\r\n",
      host.find(':') == std::string::npos ? 4 : 6, host, port, wire::kVideoPayloadType,
      format.sdp_name(), format.sdp_parameters());
}

}  // namespace rainfade
