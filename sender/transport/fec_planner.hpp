// Packet repair for any codec: erasure parity behind each picture, and datagrams sent again on
// request. It sees only datagrams and feedback.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "common/settings/schema.hpp"
#include "proto/record.pb.h"
#include "sender/transport/fec_model.hpp"
#include "sender/transport/path_estimate.hpp"
#include "sender/transport/picture_target.hpp"
#include "sender/transport/receiver_list.hpp"

namespace rainfade {

/// `settings`, with an MTU that leaves room for parity's header if they have parity.
Settings for_codec(const Settings& settings);

namespace repair {

class Repairer {
 public:
  Repairer(const VideoFormat& format, std::uint32_t stream) : format_(format), stream_(stream) {}

  /// Whether `settings` need it. Once it has been told of a picture, it must see every datagram.
  static bool is_wanted(const Settings& settings);

  struct Plan {
    double budget_kbps;
    Outlook outlook;
  };

  /// Before each picture.
  Plan plan(const Settings& settings, Time now);

  /// `spare_bytes` are what a budget has in hand, which no request can overdraw.
  void receive(const v1::Feedback& feedback, std::optional<double> spare_bytes, Time now);

  /// `datagrams` with parity behind each picture, and what is to be sent again before them all.
  std::vector<Bytes> pass(std::vector<Bytes> datagrams, Time now);

  /// What it has added since the last call, if anything.
  std::optional<v1::SentPicture> take_record() { return std::exchange(record_, std::nullopt); }

  /// For how long after its last datagram a receiver may still ask for one.
  Duration patience() const;

  /// The pictures that parity covers.
  int span() const { return span_; }

 private:
  struct Follower {
    Path path;
    double kbps = std::numeric_limits<double>::max();  // as last steered
  };

  void choose_parity_for(const Settings& settings);
  Conditions conditions_on(const Path& path, bool heals) const;
  void resend(std::int64_t number, Time now, Duration round_trip);
  void close_run(std::vector<Bytes>& out);
  void count(const Bytes& datagram, bool resent);

  VideoFormat format_;
  std::uint32_t stream_;
  History history_;
  Audience<Follower> followers_;
  std::vector<Bytes> to_resend_;
  std::optional<v1::SentPicture> record_;

  bool resends_ = false;
  bool is_last_chance_ = false;       // a receiver has time to ask only once
  std::vector<Bytes> second_copies_;  // for that, to follow the next picture
  double resend_credit_ = 0;          // in bytes
  double share_ = 0;
  int span_ = 1;
  bool expects_damage_ = true;
  int cuts_ = 1;                     // datagrams for each MTU of H.264
  double parity_credit_ = 0;         // in datagrams
  std::deque<std::int64_t> starts_;  // of the latest pictures; a long one counts as several
  int uncovered_ = 0;                // of those, how many no parity has followed
  bool is_open_ = false;             // the last of them
  int row_ = 0;
  std::int64_t pictures_ = 0;

  // Running sums over pictures, which fade.
  double own_bytes_ = 0;
  double own_datagrams_ = 0;
  double parity_bytes_ = 0;
  double parity_datagrams_ = 0;
  double resent_bytes_ = 0;
  double weight_ = 0;
};

}  // namespace repair
}  // namespace rainfade
