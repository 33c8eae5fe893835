#include "tests/bench/peers/coded_stream.hpp"

#include <fmt/core.h>

#include "common/video/quality.hpp"
#include "common/wire/rtp.hpp"
#include "receiver/codecs/make_codec_receiver.hpp"
#include "sender/sender.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::bench {

CodedStream::CodedStream(const test::Clip& clip, double kbps,
                         const std::vector<std::string>& settings) {
  std::vector<std::string> all = settings;
  all.push_back(fmt::format("link.budget_kbps={}", kbps));
  Sender sender(test::make_settings("h264", all), clip.format, 1);
  for (const SharedPicture& picture : clip.pictures) {
    const Time now = sender.next_capture();
    fingerprints.push_back(sender.send(*picture, now).fingerprint());
    while (const auto due = sender.next_wakeup()) {
      for (Bytes& datagram : sender.poll(*due).datagrams) {
        bytes += std::ssize(datagram);
        Bytes plain = test::without_extension(datagram);
        datagrams.push_back({now.time_since_epoch(), std::move(datagram), std::move(plain)});
      }
    }
  }
}

Quality quality_of(const test::Clip& clip, const CodedStream& stream,
                   const std::vector<bool>& in_time) {
  const auto codec = make_codec_receiver({clip.format, wire::H264Coding{}}, 1, {});
  Quality quality;
  const auto count = static_cast<double>(clip.pictures.size());
  std::size_t next = 0;
  for (std::int64_t picture = 0; picture < std::ssize(clip.pictures); ++picture) {
    for (; next < stream.datagrams.size(); ++next) {
      const wire::Datagram datagram = wire::read_own_rtp(stream.datagrams[next].bytes).value();
      if (datagram.header.picture > picture) break;
      if (in_time[next % in_time.size()]) codec->add(wire::view_of(datagram), {}, {});
    }
    const SharedPicture shown = codec->play(picture, picture + 1).picture;
    quality.psnr_y += psnr_y(*clip.pictures[picture], *shown) / count;
    quality.damaged_percent +=
        shown->fingerprint() == stream.fingerprints[picture] ? 0 : 100 / count;
  }
  return quality;
}

}  // namespace rainfade::bench
