// A stream of ours whose pictures are each decoded once, in the order in which they were sent: that
// of pass-through, which may have B pictures and several references, and any that is handed on as
// it is coded. The decoder conceals.
//
// A hole would spoil every picture until the next keyframe. So while a late retransmission may yet
// fill it, the screen holds still, and then catches up.
#pragma once

#include <deque>
#include <map>
#include <set>

#include "common/video/in_order_decoder.hpp"
#include "receiver/codecs/codec_receiver.hpp"
#include "receiver/codecs/rtp_video/picture_packets.hpp"

namespace rainfade {

class InOrderReceiver : public CodecReceiver {
 public:
  enum class Decodes : bool { kNo, kYes };

  InOrderReceiver(const wire::Description& description, std::uint32_t stream, Decodes decodes);

  Requests requests() const override;
  void describe(const wire::Description& description) override { description_ = description; }
  Added add(const wire::DatagramView& datagram, Time captured, Time now) override;
  bool takes_late(std::int64_t picture) const override { return picture > last_fed_; }
  std::optional<Hole> oldest_hole(std::int64_t picture) const override;
  std::optional<Progress> progress(std::int64_t picture) const override;
  std::optional<v1::Feedback> decode(std::int64_t picture) override;
  std::vector<v1::Feedback> work(const Outlook& outlook) override;
  Colour colour() const override { return decoder_ ? decoder_->format().colour : Colour(); }
  ShownPicture play(std::int64_t picture, std::int64_t oldest) override;

 private:
  struct Held {
    PicturePackets packets;
    std::int64_t place;  // in the order of display
    Time shown_at;
  };

  struct Fed {
    std::int64_t place;
    wire::CodedPicture coded;
  };

  std::map<std::int64_t, Held>::iterator next_to_feed() { return held_.upper_bound(last_fed_); }
  bool is_ready(std::int64_t picture, const Held& held) const;
  bool is_clean(std::int64_t picture) const;
  void feed_whole_pictures();
  void feed_for_turn(std::int64_t turn);
  void feed(std::int64_t picture, const Held& held);
  void show_newest(std::int64_t turn, ShownPicture& shown);

  wire::Description description_;
  std::uint32_t stream_;
  wire::Standard standard_;
  std::optional<InOrderDecoder> decoder_;
  wire::ParameterSets sets_;

  std::map<std::int64_t, Held> held_;  // by number, until they have been both fed and played
  std::size_t room_ = PicturePackets::kRoom;
  std::int64_t last_fed_ = -1;
  std::optional<std::uint16_t> last_sequence_;  // of that picture, if it was whole
  std::set<std::int64_t> clean_;                // of the latest that were fed
  std::int64_t exact_from_ = 0;                 // the place of the keyframe that last ended damage
  std::deque<Fed> fed_;                         // and not yet handed on
  std::map<std::int64_t, bool> unshown_;        // by place: whether it is exact

  std::int64_t newest_shown_ = -1;  // a place
  Time now_;
  Duration late_window_{};
  SharedPicture on_screen_;
};

}  // namespace rainfade
