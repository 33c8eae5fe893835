#include "receiver/foreign/stream_finder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "common/video/standard_codecs.hpp"
#include "common/wire/byte_stream.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kMostCandidates = 8;

/// Of each. A picture's parameter sets come within a few datagrams of its first slice.
constexpr std::size_t kMostHeldOfCandidate = 64;

constexpr std::chrono::milliseconds kTimeToComplain{1500};
constexpr std::chrono::seconds kCandidateMemory{3};

/// Those below are assigned to audio and to older video (RFC 3551, section 6).
constexpr int kFirstOpenPayloadType = 35;
constexpr int kTransportStreamType = 33;

}  // namespace

const StreamFinder::Reading* StreamFinder::Candidate::likeliest() const {
  const auto fits = std::ranges::find_if(readings, [&](const Reading& reading) {
    return reading.pictures > 0 && 10 * reading.odd_payloads <= datagrams;
  });
  return fits == readings.end() ? nullptr : &*fits;
}

std::optional<StreamFinder::Found> StreamFinder::add(ForeignDatagram datagram, Time now) {
  const wire::Header header = datagram.datagram.header;
  if (datagram.datagram.payload.empty()) return std::nullopt;
  const Key key{header.stream, header.payload_type};
  Candidate& candidate = candidate_for(key, now);
  const bool follows =
      !candidate.held.empty() &&
      static_cast<std::uint16_t>(header.sequence -
                                 candidate.held.back().datagram.datagram.header.sequence) == 1;
  ++candidate.datagrams;
  candidate.held.push_back({std::move(datagram), now});
  if (candidate.held.size() > kMostHeldOfCandidate) candidate.held.pop_front();
  for (Reading& reading : candidate.readings) {
    if (std::optional<Found> found = read(reading, candidate, follows)) {
      candidates_.erase(key);
      return found;
    }
  }
  return std::nullopt;
}

/// H.265 is tried first, since fewer bytes can pass for it.
StreamFinder::Candidate& StreamFinder::candidate_for(Key key, Time now) {
  const auto last_heard = [](const auto& entry) { return entry.second.held.back().at; };
  std::erase_if(candidates_,
                [&](const auto& entry) { return now - last_heard(entry) > kCandidateMemory; });
  if (candidates_.contains(key)) return candidates_.at(key);
  if (candidates_.size() == kMostCandidates)
    candidates_.erase(std::ranges::min_element(candidates_, {}, last_heard));

  Candidate& candidate = candidates_[key] = {.readings = {}, .first_heard = now};
  const auto described =
      std::ranges::find(session_.videos, key.second, &Session::Video::payload_type);
  if (key.second < kFirstOpenPayloadType && described == session_.videos.end()) return candidate;
  for (const wire::Standard standard : {wire::Standard::kH265, wire::Standard::kH264}) {
    Reading& reading = candidate.readings.emplace_back(standard);
    // A relay may have changed the payload type that the description names.
    const auto video =
        described != session_.videos.end()
            ? described
            : std::ranges::find(session_.videos, standard, &Session::Video::standard);
    if (video != session_.videos.end() && video->standard == standard)
      reading.sets.note(video->parameter_sets);
  }
  candidate.is_described = described != session_.videos.end();
  return candidate;
}

/// Takes the candidate's newest datagram.
std::optional<StreamFinder::Found> StreamFinder::read(Reading& reading, const Candidate& candidate,
                                                      bool follows) {
  const wire::PayloadFormat& format = wire::payload_format_of(reading.standard);
  const wire::Datagram& datagram = candidate.held.back().datagram.datagram;
  std::vector<Bytes> openings = format.openings_in(datagram.payload);
  bool is_odd = openings.empty() && !format.is_fragment(datagram.payload);
  bool has_news = false;
  for (Bytes& unit : openings) {
    const wire::UnitKind kind = format.kind_of(unit);
    is_odd |= !kind.is_known;
    reading.has_own_sets |= kind.is_parameter_set;
    if (!kind.is_first_slice) continue;
    has_news = true;
    ++reading.pictures;
    reading.slice = std::move(unit);
    reading.slice_timestamp = datagram.header.timestamp;
  }
  reading.odd_payloads += is_odd ? 1 : 0;
  const std::vector<Bytes> units = reading.depacketizer.add(datagram.payload, follows);
  reading.sets.note(units);
  // Parameter sets that follow a slice of their own time were overtaken by it.
  has_news |= !reading.slice.empty() && datagram.header.timestamp == reading.slice_timestamp &&
              std::ranges::any_of(
                  units, [&](const Bytes& unit) { return format.kind_of(unit).is_parameter_set; });
  // Under a description's sets, sound could pass for a slice. It does not for long.
  constexpr int kPicturesToTrust = 5;
  const bool is_trusted = reading.has_own_sets || candidate.is_described ||
                          (reading.pictures >= kPicturesToTrust && reading.odd_payloads == 0);
  if (!has_news || !reading.sets.are_complete() || !is_trusted) return std::nullopt;

  ffmpeg::HeaderParser parser(reading.standard);
  Bytes stream = wire::stream_of(reading.sets.all());
  wire::append_unit(stream, reading.slice);
  reading.size = parser.parse(stream).size;
  if (!within_limits(reading.size)) return std::nullopt;
  Found found{reading.standard, reading.sets.all(), reading.size, parser.rate(), {}};
  const bool takes_all = !reading.has_own_sets && !candidate.is_described;
  std::ranges::copy_if(
      candidate.held, std::back_inserter(found.datagrams), [&](const Arrived& one) {
        return takes_all || one.datagram.datagram.header.timestamp == reading.slice_timestamp;
      });
  return found;
}

std::optional<std::uint32_t> StreamFinder::awaits_keyframe(Time now) const {
  for (const auto& [key, candidate] : candidates_) {
    if (candidate.likeliest() != nullptr && now - candidate.held.back().at < kCandidateMemory)
      return key.first;
  }
  return std::nullopt;
}

std::optional<std::string> StreamFinder::complaint(Time now) const {
  const auto likeliness = [](const auto& entry) {
    return std::pair(entry.second.likeliest() != nullptr, entry.second.datagrams);
  };
  const auto best = std::ranges::max_element(candidates_, {}, likeliness);
  if (best == candidates_.end() || now - best->second.first_heard < kTimeToComplain ||
      now - best->second.held.back().at > kTimeToComplain / 2)
    return std::nullopt;
  const int type = best->first.second;
  if (type == kTransportStreamType)
    return "MPEG-TS in RTP is arriving, which the receiver does not play; give it to "
           "`rainfade-sender -i`";
  const Reading* reading = best->second.likeliest();
  if (reading == nullptr) {
    return fmt::format(
        "RTP of payload type {} is arriving, and is neither H.264 nor H.265 in plain "
        "packetization; if it "
        "is SRTP, add --encrypt and its key",
        type);
  }
  const std::string_view title = wire::payload_format_of(reading->standard).syntax().title;
  if (reading->size.width > 0) {
    return fmt::format("{} is arriving at {}, and pictures must be {}", title,
                       to_string(reading->size), size_limits_text(kLargestPicture));
  }
  return fmt::format(
      "RTP is arriving with no {} parameter sets{}; have its sender repeat them, or give its "
      "session "
      "description to --sdp",
      title, reading->sets.are_complete() ? " that fit it" : "");
}

}  // namespace rainfade
