// The competing video flows of each path's `cross`: for each, another sender and receiver of the
// scheme under test. Like the cores, this owns no socket, thread or clock, so `sim` and `run` share
// it.
//
// Their datagrams cross the channel. Their feedback has a back channel of its own, by the same
// settings.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "channel/link.hpp"
#include "common/settings/schema.hpp"
#include "common/video/picture.hpp"

namespace rainfade {

class VideoFlows {
 public:
  /// The picture that the source has at a time on the link's clock.
  using Source = std::function<SharedPicture(Duration)>;

  VideoFlows(const Settings& settings, const Recordings& recordings, const VideoFormat& format,
             Source source);
  ~VideoFlows();

  /// The path and the lane of each, in order.
  const std::vector<Label>& lanes() const { return lanes_; }

  /// When the link's clock read zero. Nothing is sent before it is called, or after stop().
  void start(Time zero);
  void stop();
  std::optional<Time> zero() const { return zero_; }

  void receive(const Departure& datagram, Time now);

  /// What is to enter the channel now.
  std::vector<Departure> poll(Time now);
  std::optional<Time> next_wakeup() const;

  /// The time that their senders have lost, for want of the processor.
  Duration behind() const { return behind_; }

 private:
  class Stream;

  struct Planned {
    Label label;
    TimeSpan span;
    std::optional<double> delay_ms;
    std::unique_ptr<Stream> stream;  // while it runs
  };

  std::vector<Settings> settings_;  // as each path has them alone
  Recordings recordings_;
  VideoFormat format_;
  Source source_;
  std::vector<Label> lanes_;
  std::vector<Planned> planned_;  // a flow that pauses starts a new stream afterwards
  std::optional<Time> zero_;
  Duration behind_{};
};

}  // namespace rainfade
