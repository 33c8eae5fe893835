// What a run, live or simulated, hands to its scorer.
#pragma once

#include <cstdint>
#include <optional>

#include "common/program/counts.hpp"
#include "receiver/playout/shown_picture.hpp"

namespace rainfade {

/// All that is known of one picture once it has been played.
struct PictureOutcome {
  /// For a picture that the receiver never learnt of, as when the link stays down to the end: its
  /// display went on showing `last`, or grey if that is null.
  void hold(const ShownPicture* last, const VideoFormat& format) {
    const int macroblocks = MacroblockGrid(format.size).count();
    shown = {last != nullptr ? last->picture : share(Picture::grey(format.size, format.sampling)),
             std::vector<bool>(macroblocks, true),
             {}};
    if (last != nullptr && !last->picture && last->record.has_fingerprint())
      shown.record.set_fingerprint(last->record.fingerprint());
    shown.record.set_concealed_mbs(macroblocks);
    shown.record.set_distrusted_mbs(macroblocks);
    if (sent.words() > 0) {
      shown.record.mutable_words()->set_words(sent.words());
      shown.record.mutable_words()->set_failed(sent.words());
    }
    played = false;
  }

  /// Where the sender and the receiver read one clock.
  void measure_latency() {
    shown.record.set_latency_us(shown.record.played_us() - sent.capture_us());
  }

  SharedPicture source;  ///< null in a run that is not scored, as the picture shown may then be
  v1::SentPicture sent;
  ShownPicture shown;
  bool played = true;
  KnownMotion motion = {};  ///< the sender's; only a simulation has it
};

/// Adds to a picture's record what was sent for it later.
inline void add_supplement(const v1::SentPicture& more, v1::SentPicture& sent) {
  sent.set_datagrams(sent.datagrams() + more.datagrams());
  sent.set_repair_datagrams(sent.repair_datagrams() + more.repair_datagrams());
  sent.set_resent_datagrams(sent.resent_datagrams() + more.resent_datagrams());
  sent.set_resent_bytes(sent.resent_bytes() + more.resent_bytes());
  sent.set_copied_datagrams(sent.copied_datagrams() + more.copied_datagrams());
  add_counts(more.paths(), *sent.mutable_paths());
  sent.set_video_bytes(sent.video_bytes() + more.video_bytes());
  sent.set_parity_bytes(sent.parity_bytes() + more.parity_bytes());
  sent.set_wire_bytes(sent.wire_bytes() + more.wire_bytes());
}

/// What is known only of the run as a whole.
struct Totals {
  std::optional<v1::ChannelCounts> channel;
  int end_markers = 0;
  std::int64_t dropped_by_hosts = 0;  ///< the channel's included
};

}  // namespace rainfade
