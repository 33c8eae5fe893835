#include "common/video/session_description.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/wire/byte_stream.hpp"
#include "common/wire/rtp.hpp"

extern "C" {
#include <libavutil/base64.h>
}

namespace rainfade {
namespace {

/// The attributes of one kind in a media section, by the payload type that each begins with.
using ByPayloadType = std::map<int, std::string_view>;

struct MediaSection {
  ByPayloadType encodings;
  ByPayloadType parameters;
};

std::vector<MediaSection> media_sections(std::string_view text) {
  std::vector<MediaSection> sections(1);
  for (const std::string_view whole : split(text, '\n')) {
    const std::string_view line = trim(whole);
    if (line.starts_with("m=")) sections.emplace_back();
    const std::size_t colon = line.find(':');
    const std::size_t space = line.find_first_of(" \t");
    if (space == std::string_view::npos || colon > space) continue;
    const auto type = parse_number<int>(line.substr(colon + 1, space - colon - 1));
    const std::string key = lower_case(line.substr(0, colon));
    if (type && key == "a=rtpmap") sections.back().encodings[*type] = trim(line.substr(space));
    if (type && key == "a=fmtp") sections.back().parameters[*type] = trim(line.substr(space));
  }
  return sections;
}

/// Some cameras put a start code before a set, or several sets in one.
void add_sets(std::string_view list, const std::string& name, std::vector<Bytes>& sets) {
  for (const std::string_view word : split(list, ',')) {
    if (trim(word).empty()) continue;
    Bytes set(word.size() + 1);
    const int size =
        av_base64_decode(set.data(), std::string(trim(word)).c_str(), static_cast<int>(set.size()));
    if (size <= 0)
      throw InputError(
          fmt::format("'{}' has parameter sets that are not base64; write it again", name));
    Bytes stream;
    wire::append_unit(stream, ByteView(set).first(size));
    for (const ByteView unit : wire::units_in(stream)) sets.emplace_back(unit.begin(), unit.end());
  }
}

std::vector<Bytes> sets_in(std::string_view parameters, const std::string& name) {
  std::vector<Bytes> sets;
  for (const std::string_view parameter : split(parameters, ';')) {
    const std::size_t equals = std::min(parameter.find('='), parameter.size());
    const std::string key = lower_case(trim(parameter.substr(0, equals)));
    const std::string_view value = trim(parameter.substr(std::min(equals + 1, parameter.size())));
    if ((key == "packetization-mode" && value == "2") ||
        (key == "sprop-max-don-diff" && value != "0")) {
      throw InputError(
          fmt::format("'{}' has {}={}, which sends pictures out of order; set the sender to plain "
                      "packetization",
                      name, key, value));
    }
    if (key == "sprop-parameter-sets" || key == "sprop-vps" || key == "sprop-sps" ||
        key == "sprop-pps")
      add_sets(value, name, sets);
  }
  return sets;
}

std::string base64_of(ByteView bytes) {
  std::string text(AV_BASE64_SIZE(bytes.size()), '\0');
  av_base64_encode(text.data(), static_cast<int>(text.size()), bytes.data(),
                   static_cast<int>(bytes.size()));
  text.pop_back();
  return text;
}

/// RFC 6184, section 8.1.
std::string h264_parameters(const std::vector<Bytes>& sets) {
  std::string text = "packetization-mode=1";
  const auto sps = std::ranges::find_if(
      sets, [](const Bytes& set) { return wire::h264_payload_format().level_of(set).has_value(); });
  if (sps == sets.end()) return text;
  std::vector<std::string> words;
  std::ranges::transform(sets, std::back_inserter(words), base64_of);
  return fmt::format("{};profile-level-id={:02x}{:02x}{:02x};sprop-parameter-sets={}", text,
                     (*sps)[1], (*sps)[2], (*sps)[3], join(words, ","));
}

/// RFC 7798, section 7.1.
std::string h265_parameters(const std::vector<Bytes>& sets) {
  constexpr int kSps = 33;
  const wire::PayloadFormat& format = wire::h265_payload_format();
  std::vector<std::string> parameters;
  for (const auto& [key, type] : {std::pair{"vps", kSps - 1}, {"sps", kSps}, {"pps", kSps + 1}}) {
    std::vector<std::string> words;
    for (const Bytes& set : sets) {
      if (format.kind_of(set).type != type) continue;
      if (const auto level = format.level_of(set); level && type == kSps && words.empty()) {
        const std::uint8_t profile = wire::without_escapes(set)[3];
        parameters.insert(parameters.begin(),
                          fmt::format("profile-id={};tier-flag={};level-id={}", profile & 31,
                                      profile >> 5 & 1, 3 * *level));
      }
      words.push_back(base64_of(set));
    }
    if (!words.empty()) parameters.push_back(fmt::format("sprop-{}={}", key, join(words, ",")));
  }
  return join(parameters, ";");
}

}  // namespace

Session read_session(std::string_view text, const std::string& name) {
  Session session;
  for (const MediaSection& section : media_sections(text)) {
    for (const auto& [type, encoding] : section.encodings) {
      const std::string codec = lower_case(split(encoding, '/').front());
      if (codec != "h264" && codec != "h265" && codec != "hevc") continue;
      session.videos.push_back(
          {codec == "h264" ? wire::Standard::kH264 : wire::Standard::kH265, type,
           sets_in(section.parameters.contains(type) ? section.parameters.at(type) : "", name)});
    }
  }
  if (!session.videos.empty()) return session;
  throw InputError(
      fmt::format("'{}' describes no H.264 or H.265; give the sender's SDP file", name));
}

std::string write_session(const SessionOffer& offer) {
  constexpr int kType = wire::kVideoPayloadType;
  const bool is_v6 = offer.host.find(':') != std::string::npos;
  const std::string place = fmt::format("IN IP{} {}", is_v6 ? 6 : 4, offer.host);
  std::vector<std::string> lines = {
      "v=0",
      "o=- 0 0 " + (offer.is_multicast ? "IN IP4 127.0.0.1" : place),
      "s=rainfade",
      fmt::format("c={}{}", place, offer.is_multicast && !is_v6 ? "/1" : ""),
      "t=0 0",
      fmt::format("m=video {} RTP/{}AVP{} {}", offer.port, offer.srtp ? "S" : "",
                  offer.takes_rtcp ? "F" : "", kType),
      fmt::format("a=rtpmap:{} {}/90000", kType,
                  wire::payload_format_of(offer.standard).syntax().sdp_name),
      fmt::format("a=fmtp:{} {}", kType,
                  (offer.standard == wire::Standard::kH264 ? h264_parameters : h265_parameters)(
                      offer.parameter_sets)),
      fmt::format("a=framerate:{:.5g}", offer.rate.value()),
      "a=rtcp-mux"};
  int element = 0;
  for (const char* name : {"picture", "description", "lead"}) {
    if (offer.has_extension)
      lines.push_back(fmt::format("a=extmap:{} urn:x-rainfade:rtp-hdrext:{}", ++element, name));
  }
  for (const auto& [is_taken, kind] : {std::pair{offer.retransmits, "nack"},
                                       {offer.takes_pli, "nack pli"},
                                       {offer.takes_pli, "ccm fir"}}) {
    if (is_taken && offer.takes_rtcp) lines.push_back(fmt::format("a=rtcp-fb:{} {}", kType, kind));
  }
  if (offer.srtp)
    lines.push_back("a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:" + base64_of(*offer.srtp));
  return join(lines, "\r\n") + "\r\n";
}

}  // namespace rainfade
