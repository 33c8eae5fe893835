// The sender's transport, under every codec. Before each picture it works out a target from the
// feedback. It then interleaves and adds packet repair to the picture's datagrams, paces all that
// leaves, and books every byte.
#pragma once

#include <array>
#include <optional>
#include <set>
#include <vector>

#include "proto/record.pb.h"
#include "sender/transport/budget.hpp"
#include "sender/transport/code_selector.hpp"
#include "sender/transport/fec_encoder.hpp"
#include "sender/transport/fec_planner.hpp"
#include "sender/transport/feedback_watch.hpp"
#include "sender/transport/interleaver.hpp"
#include "sender/transport/pacer.hpp"
#include "sender/transport/paths/multipath.hpp"
#include "sender/transport/picture_sizer.hpp"
#include "sender/transport/receiver_list.hpp"
#include "sender/transport/retransmitter.hpp"
#include "sender/transport/seal.hpp"

namespace rainfade {

/// The most bytes that a codec's datagram may have: the MTU, less room for the headers of packet
/// FEC and the interleaver, and for a path's label.
std::size_t largest_datagram(const Settings& settings);

class SenderTransport {
 public:
  /// The end of the stream is marked several times, at these gaps, so that one burst of loss cannot
  /// hide it.
  static constexpr std::array<Duration, 4> kEndGaps = {Duration{1000}, Duration{20'000},
                                                       Duration{40'000}, Duration{80'000}};

  /// `settings` are those at the stream's start.
  SenderTransport(const Settings& settings, const VideoFormat& format, std::uint32_t stream,
                  const std::optional<wire::StreamKey>& key);

  ReceiverList& receivers() { return receivers_; }
  const ReceiverList& receivers() const { return receivers_; }

  /// Keeps fec.code=auto from switching the code on.
  void rule_out_code() { may_switch_code_ = false; }

  /// For a stream that only other players take, which cannot use packet FEC. It is sent all the
  /// same while a receiver of ours reports.
  void rule_out_fec() { may_send_fec_ = false; }

  Seal& seal() { return seal_; }

  /// The target for the next picture. `keyframe_phase` is as Budget takes it.
  PictureTarget plan_picture(const Settings& settings, double keyframe_phase, Time now);

  /// Queues the picture that was planned. `record` is the codec's account of it.
  void send_picture(DatagramBatch batch, const v1::SentPicture& record, Time now);

  /// Queues a codec's answer to its decoder.
  void send_answer(DatagramBatch batch, Time now);

  /// Queues a datagram that has no sequence number, ahead of the video.
  void send_aside(Bytes datagram, Time now);

  /// Queues an end marker for each of kEndGaps. `last` is the header of the stream's last datagram.
  void finish(wire::Header last, Time now);

  /// Notes any message of a receiver, and adds one that is new. False if there is no room for it,
  /// or if the message has come before by another path.
  bool hear(const v1::Feedback& feedback, Time now);

  /// Takes feedback on this stream from a receiver that was heard. Returns the pictures that will
  /// stay damaged, if it has refused to retransmit.
  std::set<std::int64_t> receive(const v1::Feedback& feedback, Time now);

  /// Whether the latest picture was planned under feedback.fallback_ms.
  bool lacks_feedback() const { return lacks_feedback_; }

  /// Whether datagrams may be marked by ECN in place of being dropped.
  bool takes_ecn() const {
    return plan_ && plan_->fit && plan_->fit->takes_ecn && !lacks_feedback_;
  }

  struct Due {
    std::vector<Bytes> datagrams;
    std::vector<std::uint8_t> paths = {};  ///< of each, if there are several
  };

  /// Some or all of the datagrams that are due.
  Due take_due(Time now);

  /// When take_due() next has something to do. After the end there is such a time for as long as a
  /// NACK may come.
  std::optional<Time> next_wakeup() const;

  void recycle(std::vector<Bytes> datagrams) { pacer_.recycle(std::move(datagrams)); }

  /// The account of what it has added to the codec's datagrams since the last call, if anything.
  std::optional<v1::SentPicture> take_record();

  /// Whether it may add anything.
  bool adds_datagrams() const { return repairs_ || interleaver_ || paths_; }

  /// Tells receivers which reports to send, and what repair to expect.
  void describe(const Settings& settings, v1::SenderStatus& status) const;

 private:
  enum class Repair : bool { kFec, kRetransmission };

  void control_congestion(const Settings& settings, Time now);
  double plan_repair(const Settings& settings, PictureTarget& target, Time now);
  void plan_bytes(const Settings& settings, double keyframe_phase, double repair_share,
                  PictureTarget& target);
  void plan_drops(PictureTarget& target) const;
  void switch_code(const Settings& settings, Time now);
  wire::Protection choose_code(const Settings& settings, bool is_keyframe, Time now);
  CongestionController& controller_of(ReceiverList::Entry& receiver) const;
  Retransmitter::Limits retransmission_limits(const PathEstimate& path, Time now) const;
  std::vector<const PathEstimate*> known_paths(Time now) const;
  void queue_picture(DatagramBatch batch, const v1::SentPicture& record, Time now);
  void pace(std::vector<Outgoing> datagrams, Time now, Duration within);
  Due take_due_on_paths(Time now);
  void book_extras_of_paths();
  void queue(DatagramBatch batch, Time now);
  void queue(Interleaver::Output block, Time now, Duration within);
  std::vector<Outgoing> with_repair(std::vector<Bytes> video);
  void book(std::size_t bytes, Repair kind);
  void book_extra(int datagrams, int bytes);
  void spend(std::size_t bytes);

  const CodecTraits* codec_;
  VideoFormat format_;
  Seal seal_;
  ReceiverList receivers_;
  std::optional<Budget> budget_;
  PictureSizer sizer_;
  FeedbackWatch feedback_;
  bool lacks_feedback_ = false;
  bool may_switch_code_ = true;
  bool may_send_fec_ = true;
  bool is_code_on_ = false;           // under fec.code=auto
  Origin origin_{-1, {}};             // of the latest picture
  std::optional<double> usual_bits_;  // of video in a picture: a running mean
  std::optional<Interleaver> interleaver_;

  bool repairs_ = false;  // from the first picture that needs packet repair or congestion control
  bool retransmits_ = false;
  std::optional<std::string> controller_;  // its name, while congestion control is on
  std::optional<SendingPlan> plan_;        // the controllers', for the latest picture
  bool changes_reference_ = false;         // after a damage report
  History history_;
  TrafficAverages sent_;
  FecPlanner fec_planner_;
  FecEncoder fec_encoder_;
  Retransmitter retransmitter_;

  Pacer pacer_;
  std::optional<Multipath> paths_;  // which pace for themselves, and repair from their own reports
  bool has_ended_ = false;
  bool has_last_record_ = false;
  std::optional<v1::SentPicture> record_;
  std::optional<Time> leaving_;
};

}  // namespace rainfade
