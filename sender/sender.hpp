// The sender's core: it keeps the schedule of pictures, and joins a codec to the transport. It owns
// no socket, thread or clock.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "common/settings/schedule.hpp"
#include "sender/codecs/codec_sender.hpp"
#include "sender/source_picture.hpp"
#include "sender/transport/rtcp_adapter.hpp"
#include "sender/transport/transport.hpp"

namespace rainfade {

class Sender {
 public:
  struct Output {
    std::vector<Bytes> datagrams;
    std::vector<v1::SenderStatus> statuses;         ///< for the back channel
    std::vector<v1::SentPicture> supplements = {};  ///< to the records of earlier pictures
    std::uint8_t tos = 0;                           ///< for the datagrams' IP headers
    std::vector<std::uint8_t> paths =
        {};  ///< that each datagram takes; empty if all take the first

    std::uint8_t path_of(std::size_t datagram) const { return paths.empty() ? 0 : paths[datagram]; }
  };

  /// Throws InputError if `settings` cannot send pictures of `format`.
  static void check(const v1::Settings& settings, const VideoFormat& format);

  /// `stream` tells this stream from any other that a receiver may meet. What a `key` adds comes on
  /// top of link.mtu. `copied` is what the input has, for pass-through. Throws as check() does.
  Sender(const v1::Settings& settings, const VideoFormat& format, std::uint32_t stream,
         const std::optional<wire::StreamKey>& key = {}, wire::CopiedCoding copied = {});

  /// While fewer than `count` are on the back channel, the colour is sent in datagrams too.
  void expect_receivers(int count) { expected_receivers_ = count; }

  /// Other players are listening, so fec.code=auto never switches the code on.
  void keep_to_standard_rtp() { transport_.rule_out_code(); }

  /// No receiver of ours is listening, unless one comes on the back channel.
  void keep_from_packet_fec() { transport_.rule_out_fec(); }

  /// When the next picture should be sent. The first may go at any time.
  Time next_capture() const;

  /// Codes `source` as captured at `now`, and queues its datagrams.
  v1::SentPicture send(const Picture& source, Time now);

  /// The same for either kind of picture. One from a live input was captured when it arrived.
  v1::SentPicture send(const SourcePicture& source, Time now);

  /// As CodecSender has them.
  const wire::Description& description() const { return codec_->description(); }
  std::vector<Bytes> parameter_sets() const { return codec_->parameter_sets(); }
  bool exceeds_level() const { return codec_->exceeds_level(); }

  /// Of the latest picture, to score a receiver's guesses against.
  const KnownMotion& motion() const { return codec_->motion(); }

  /// Of the latest picture: what was coded afresh because of damage.
  MacroblockRange refreshed() const { return codec_->refreshed(); }

  /// Whether the record of a picture may yet get a supplement.
  bool may_add_to(std::int64_t picture) const;

  /// Tells the receiver that no picture follows.
  void finish(Time now);

  /// False if it was passed over, as a copy that came by a slower path is.
  bool receive(const v1::Feedback& feedback, Time now);

  /// Takes a datagram that came back to the video's own port, under feedback.rtcp.
  void receive_rtcp(ByteView datagram, Time now);

  /// Sends a status that nobody has asked for.
  void announce(Time now) { statuses_.push_back(status(now)); }

  Output poll(Time now);

  /// Takes back what poll() gave, to use its memory again. A caller need not.
  void recycle(Output output) { transport_.recycle(std::move(output.datagrams)); }

  /// When poll() next has datagrams, which may be at once. Call it after send(), finish() and
  /// receive() too.
  std::optional<Time> next_wakeup() const;

  /// As LiveSettings::change(). It takes effect with the next picture.
  std::vector<std::string> change(std::span<const std::string> assignments, Time now);
  const LiveSettings& settings() const { return settings_; }

  /// How many receivers have been heard lately on the back channel.
  int receivers() const { return transport_.receivers().size(); }

  v1::SenderCounts counts() const;

  bool finished() const { return ended_; }

 private:
  template <typename Code>
  v1::SentPicture send_coded(Time captured, Time now, Code code);
  void send_aside(Bytes datagram, v1::SentPicture& record, Time now);
  void announce_colour(v1::SentPicture& record, Time now);
  void add_supplement(v1::SentPicture record);
  void count(v1::SentPicture& record);
  Duration keep_schedule(Time now);
  v1::SenderStatus status(Time now);

  LiveSettings settings_;
  VideoFormat format_;
  std::unique_ptr<CodecSender> codec_;
  SenderTransport transport_;
  std::optional<RtcpAdapter> rtcp_;

  // These two wait for poll().
  std::vector<v1::SenderStatus> statuses_;
  std::vector<v1::SentPicture> supplements_;

  int expected_receivers_ = 0;
  std::int64_t pictures_sent_ = 0;
  Time start_;  // when picture 0 would have been captured, had the schedule never slipped
  Time last_captured_;
  bool is_live_ = false;  // the input
  int damage_reports_ = 0;
  std::uint64_t statuses_sent_ = 0;
  v1::SenderCounts counts_;
  bool ended_ = false;
};

}  // namespace rainfade
