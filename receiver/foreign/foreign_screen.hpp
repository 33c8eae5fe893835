// Decodes the pictures of another program's stream in the order in which they were sent, and shows
// each at the time that its timestamp gives. No rate is assumed. A picture that was lost whole is
// stood in for by a repeat, so that the output keeps its length.
#pragma once

#include <deque>
#include <map>

#include "common/video/in_order_decoder.hpp"
#include "receiver/codecs/make_codec_receiver.hpp"
#include "receiver/foreign/picture_assembler.hpp"

namespace rainfade {

class ForeignScreen {
 public:
  /// A picture of another size than `size` is scaled to it.
  ForeignScreen(wire::Standard standard, const std::vector<Bytes>& parameter_sets, Size size,
                Wanted wanted);

  /// Whether it has room for another picture, each of which takes its full size once it is decoded.
  bool has_room() const { return waiting_.size() < kMostWaiting; }
  bool is_empty() const { return waiting_.empty(); }

  void add(PictureAssembler::Assembled picture, Time now);

  /// Whether the latest picture is damaged, or is predicted from one that was.
  bool is_damaged() const { return !is_clean_; }

  std::optional<Time> play_time(const PlayoutClock& clock) const;

  /// Only if play_time() has a time.
  ShownPicture play();

  /// The size is that of the output, and the rate is not set.
  VideoFormat format() const;
  bool has_changed_size() const { return has_changed_size_; }

 private:
  static constexpr std::size_t kMostWaiting = 24;

  struct Waiting {
    std::int64_t tag;
    Time stamped;
    Time fed;
    bool has_picture;
    bool is_exact;
    v1::PlayedPicture record;
  };

  /// The run of pictures from a keyframe, and the place in it.
  using Order = std::pair<std::int64_t, Time>;

  bool is_reordered() const;
  std::optional<Time> missing_picture_time() const;
  ShownPicture showing(bool is_fresh, bool is_exact, v1::PlayedPicture record) const;

  wire::Standard standard_;
  Size size_;
  Wanted wanted_;
  wire::ParameterSets sets_;
  std::optional<InOrderDecoder> decoder_;  // opened with the first picture, if they are wanted

  std::multimap<Order, Waiting> waiting_;
  std::deque<std::pair<std::int64_t, wire::CodedPicture>>
      coded_;  // by tag, until they are handed on
  std::int64_t fed_ = 0;
  std::int64_t run_ = 0;
  std::optional<Time> latest_stamp_;  // of any that has been fed, in this run
  std::optional<Time> last_fed_stamp_;
  bool has_gone_back_ = false;  // the timestamps have, as B pictures make them
  bool is_clean_ = false;
  Time exact_from_;  // the time of the keyframe that last ended damage
  bool has_changed_size_ = false;

  SharedPicture on_screen_;
  std::optional<Time> shown_stamp_;
  std::deque<Duration> steps_;  // between the latest pictures shown
  int missing_ = 0;             // datagrams lately, each of which may have been a picture
  int since_missing_ = 0;       // pictures
};

}  // namespace rainfade
