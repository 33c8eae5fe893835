// The competing video flows of `rainfade run`, on sockets and a thread of their own.
#pragma once

#include <atomic>
#include <deque>
#include <future>
#include <string>
#include <vector>

#include "common/net/udp.hpp"
#include "lab/run_folder.hpp"
#include "lab/sim/video_flows.hpp"

namespace rainfade {

class LiveVideoFlows {
 public:
  static bool are_wanted(const RunPlan& plan);

  /// Opens the input a second time. Throws InputError if that cannot be done.
  explicit LiveVideoFlows(const RunPlan& plan);
  ~LiveVideoFlows();

  std::size_t count() const { return sockets_.size(); }

  /// Where the channel should forward the flow with that index.
  std::uint16_t port(std::size_t index) const { return sockets_[index].local().port; }

  /// Follows the clock of the channel at `control`, and sends each flow to its own of `entrances`.
  void start(const Address& control, const Access& access, const std::vector<Address>& entrances);

  /// Throws what the thread did, and warns if it could not keep up.
  void finish();

 private:
  void run(const Address& control, const Access& access, const std::vector<IpEndpoint>& entrances);
  SharedPicture picture_at(Duration elapsed);

  VideoReader reader_;
  SharedPicture picture_;
  std::int64_t pictures_read_ = 0;
  VideoFlows flows_;
  EventLoop loop_;
  std::deque<UdpSocket> sockets_;
  std::atomic<bool> stopping_ = false;
  std::future<void> thread_;
};

}  // namespace rainfade
