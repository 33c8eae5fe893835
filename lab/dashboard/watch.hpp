// Follows three running programs over gRPC, on a thread of its own. It takes only the pictures that
// it has time for.
#pragma once

#include <atomic>
#include <deque>
#include <map>
#include <mutex>
#include <thread>

#include "common/net/rpc_client.hpp"
#include "lab/dashboard/live_measures.hpp"

namespace rainfade {

struct Watched {
  Address sender;
  Address channel;
  Address receiver;
};

class Watch {
 public:
  Watch(const Watched& programs, const Access& access);

  /// Mends a link that it has cut.
  ~Watch();

  /// As report/page/dashboard/page.js takes it.
  std::string json();

  /// Gives settings of one program to that one. Returns and throws as ControlClient::change().
  std::vector<std::string> change(const std::vector<std::string>& assignments);

  /// Cuts the path of that section, or the first if it is empty. It comes back by itself, even if
  /// the page is closed. Throws as change() does.
  void cut_link(std::string_view section);

 private:
  struct Counts {
    Time at;
    v1::Stats sender;
    v1::Stats channel;
    v1::Stats receiver;
  };

  void run(const std::stop_token& stop);
  void take_pictures();
  void take_counts();
  void mend_link(Time now);

  ControlClient sender_;
  ControlClient channel_;
  ControlClient receiver_;
  std::atomic<Time> asked_ = Time::min();

  std::mutex cuts_mutex_;
  std::map<std::string, Time> cut_until_;  // by section

  // The thread's own.
  std::int64_t frame_ = -1;
  std::vector<double> psnrs_;  // since the latest counts
  std::deque<Counts> counts_;  // of the last second
  LiveMeasures live_;

  std::mutex mutex_;  // for these five
  std::string pictures_ = "null";
  std::string settings_ = "{}";
  std::string measures_ = "[]";
  std::deque<std::string> points_;
  std::string trouble_;

  std::jthread thread_;
};

}  // namespace rainfade
