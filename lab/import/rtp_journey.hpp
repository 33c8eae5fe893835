// When each packet of an RTP stream was sent and when it arrived, from captures at one or both
// ends.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lab/import/hints.hpp"
#include "lab/import/rtp_capture.hpp"

namespace rainfade::imported {

struct Trip {
  double sent_ms;  ///< from the first; these never fall
  bool is_lost = false;
  std::optional<double> delay_ms = {};  ///< with whatever the two clocks differ by
  double bytes = 0;                     ///< with the headers of IP and UDP
};

struct Journey {
  std::vector<Trip> trips;  ///< by sequence number, from the first that arrived to the last
  bool has_both_ends = false;
  int header_bytes = 0;
  double start_date_ms = 0;
  std::string source;  ///< the files
  std::string stream;  ///< in words
  std::vector<std::string> notes;
};

/// Of the stream with the most bytes, or the one that `hints` name. Throws InputError.
Journey trace_journey(const std::vector<Sighting>& sightings, Hints& hints);

}  // namespace rainfade::imported
