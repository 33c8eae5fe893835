#include "sender/codecs/make_codec_sender.hpp"

#include "common/base/error.hpp"
#include "common/settings/schedule.hpp"
#include "common/settings/stage_rules.hpp"
#include "sender/codecs/h263/h263_sender.hpp"
#include "sender/codecs/raw/rgb_sender.hpp"
#include "sender/codecs/raw/sample_sender.hpp"
#include "sender/codecs/rtp_video/copy_sender.hpp"
#include "sender/codecs/rtp_video/h264_encoder.hpp"
#include "sender/codecs/rtp_video/h265_encoder.hpp"
#include "sender/codecs/rtp_video/rtp_video_sender.hpp"
#include "sender/codecs/wyner_ziv/wyner_ziv_sender.hpp"
#include "sender/transport/transport.hpp"

namespace rainfade {
namespace {

/// Nothing for a codec of our own.
std::optional<StandardCodec> standard_codec(const Settings& settings) {
  using Options = VideoEncoder::Options;
  if (settings.codec().name() == "h265") {
    return StandardCodec{wire::H265Coding{}, h265::kStoredPictures, false,
                         [](const Options& options, double /*kbps*/) {
                           return std::make_unique<h265::Encoder>(options);
                         }};
  }
  if (settings.codec().name() != "h264") return std::nullopt;
  return StandardCodec{wire::H264Coding{}, h264::kStoredPictures, true,
                       [](const Options& options, double kbps) {
                         return std::make_unique<h264::Encoder>(options, kbps);
                       }};
}

}  // namespace

void check_codec(const Settings& settings, const VideoFormat& format) {
  const Size size = format.size;
  check_size(settings, size);
  if (const auto standard = standard_codec(settings))
    const LevelKeeper fits(*wire::standard_of(standard->coding), settings, format);
  if (sampling_of(settings) == Sampling::kRgb) {
    raw::coding_for(settings.fec(), size, largest_datagram(settings));
  } else if (settings.codec().name() == "raw") {
    for (const Settings& state : timeline(settings))
      raw::layout_for(size, largest_datagram(state), protection_for(state.fec()));
  }
}

std::unique_ptr<CodecSender> make_codec_sender(const Settings& settings, const VideoFormat& format,
                                               std::uint32_t stream, wire::CopiedCoding copied) {
  if (format.sampling != sampling_of(settings))
    throw InputError(
        "raw Reed-Solomon takes RGB, and every other codec 4:2:0; convert the pictures");
  check_codec(settings, format);
  if (traits_of(settings).is_copied) return std::make_unique<CopySender>(copied, format, stream);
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

}  // namespace rainfade
