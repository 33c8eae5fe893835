// Finds H.264 or H.265 among the RTP that other programs send to one port. Payload types mean
// nothing without a session description, so a stream is known by its content: parameter sets, and a
// slice that can be read with them.
#pragma once

#include <deque>
#include <map>
#include <string>

#include "common/video/session_description.hpp"
#include "common/wire/coded_picture.hpp"
#include "receiver/transport/demultiplexer.hpp"

namespace rainfade {

class StreamFinder {
 public:
  explicit StreamFinder(Session session) : session_(std::move(session)) {}

  struct Arrived {
    ForeignDatagram datagram;
    Time at;
  };

  struct Found {
    wire::Standard standard;
    std::vector<Bytes> parameter_sets;
    Size size;
    std::optional<Ratio> stated_rate;
    std::vector<Arrived> datagrams;  ///< from its first picture on
  };

  std::optional<Found> add(ForeignDatagram datagram, Time now);

  /// The SSRC of video that is arriving, and that lacks only its parameter sets.
  std::optional<std::uint32_t> awaits_keyframe(Time now) const;

  /// Why none of what is arriving can be played, once that has gone on for a second and a half.
  std::optional<std::string> complaint(Time now) const;

 private:
  /// One stream, read as one of the codecs.
  struct Reading {
    explicit Reading(wire::Standard of)
        : standard(of),
          depacketizer(wire::payload_format_of(of)),
          sets(wire::payload_format_of(of)) {}

    wire::Standard standard;
    wire::Depacketizer depacketizer;
    wire::ParameterSets sets;
    bool has_own_sets = false;  // and not only a description's
    Bytes slice = {};           // the start of the latest picture
    std::uint32_t slice_timestamp = 0;
    std::int64_t pictures = 0;
    std::int64_t odd_payloads = 0;  // that the codec could not have sent
    Size size = {};                 // that the parameter sets gave, if they have been tried
  };

  struct Candidate {
    /// The reading that nearly all of its payloads fit, or null.
    const Reading* likeliest() const;

    std::vector<Reading> readings;
    std::deque<Arrived> held = {};
    std::int64_t datagrams = 0;
    Time first_heard = {};
    bool is_described = false;  // by its payload type
  };

  using Key = std::pair<std::uint32_t, int>;  // SSRC and payload type

  Candidate& candidate_for(Key key, Time now);
  static std::optional<Found> read(Reading& reading, const Candidate& candidate, bool follows);

  Session session_;
  std::map<Key, Candidate> candidates_;
};

}  // namespace rainfade
