// Another program's H.264 over RTP. It numbers no pictures and describes nothing, so its first few
// pictures are held until they show its size and its rate.
#pragma once

#include <deque>
#include <string>
#include <vector>

#include "common/wire/datagram.hpp"

namespace rainfade::h264 {

/// The parameter sets in a session description (RFC 6184, section 8.1), which may have none. Throws
/// InputError, which gives `name`, if it is not one of H.264.
std::vector<Bytes> parameter_sets_in(std::string_view description, const std::string& name);

class ForeignStream {
 public:
  /// `parameter_sets` are for a stream that does not carry its own.
  explicit ForeignStream(std::vector<Bytes> parameter_sets)
      : parameter_sets_(std::move(parameter_sets)) {}

  struct Arrived {
    wire::Datagram datagram;
    Time at;
  };

  /// Takes what read_any_rtp() gave. Returns those that can now be passed on, as if they were ours.
  std::vector<Arrived> add(wire::Datagram datagram, Time now);

  /// Whether many pictures have gone by with nothing that tells their size.
  bool lacks_parameter_sets() const { return passed_over_ > kManyPictures; }

 private:
  static constexpr int kManyPictures = 100;

  struct Known {
    std::uint32_t stream;
    wire::Description description;
    std::uint32_t last_timestamp;
    std::int64_t ticks;  // from the first picture to that
  };

  std::optional<Known> recognise() const;
  bool number(wire::Datagram& datagram);

  std::vector<Bytes> parameter_sets_;
  std::deque<Arrived> held_;  // all of one stream
  std::optional<Known> known_;
  std::int64_t passed_over_ = 0;  // pictures, since a stream was recognised
};

}  // namespace rainfade::h264
