// One stream on its way through the receiver: the merging of its paths, packet repair, the
// deinterleaver, and then play-out.
#pragma once

#include "receiver/playout/stream_player.hpp"
#include "receiver/transport/deinterleaver.hpp"
#include "receiver/transport/packet_repair.hpp"
#include "receiver/transport/path_merger.hpp"

namespace rainfade {

class IncomingStream {
 public:
  IncomingStream(const DecoderOptions& options, std::uint32_t stream, Time listening_since)
      : player_(options, stream, listening_since),
        deinterleaver_(options.decision, player_.clock().reordering_tolerance()) {}

  /// Takes the label of a datagram, just before the datagram itself.
  void note_label(const PathMerger::Arrival& arrival, Time now);

  void receive(const OwnDatagram& datagram, Time now,
               const std::optional<wire::PathLabel>& label = {});
  void receive(fec::SlidingParity parity, Time now);

  /// Takes a datagram that needs no packet repair.
  void play(const wire::DatagramView& datagram, Time now);

  /// `probed` is as StreamPlayer takes it.
  void receive(const v1::SenderStatus& status, std::optional<Time> probed, Time now);

  void note_colour(Colour colour) { player_.note_colour(colour); }

  StreamPlayer::Output poll(Time now);
  std::optional<Time> next_wakeup() const;

  const StreamPlayer& player() const { return player_; }

  /// The datagrams that there was no room to keep, since the last call.
  int take_overflow() { return std::exchange(overflow_, 0); }

 private:
  void play_rebuilt(const std::vector<wire::Datagram>& datagrams, Time now);
  void play_restored(const Deinterleaver::Output& output, Time now);

  bool reports_paths() const;

  std::optional<PathMerger> merger_;  // if the stream takes several paths
  PacketRepair repair_;
  StreamPlayer player_;
  Deinterleaver deinterleaver_;
  int overflow_ = 0;
};

}  // namespace rainfade
