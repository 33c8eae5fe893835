// The back channels that a sender opens itself: one, or one on each path.
#pragma once

#include <list>
#include <span>

#include "common/net/rpc_client.hpp"
#include "sender/path_sockets.hpp"

namespace rainfade {

class Diallers {
 public:
  Diallers(EventLoop& loop, std::span<const Route> routes, const Access& access,
           const std::function<void(const v1::Feedback&)>& on_feedback) {
    for (const Route& route : routes) {
      Line& line = lines_.emplace_back();
      const auto hear = [&line, on_feedback](const v1::Feedback& feedback) {
        line.heard = clock_now();
        on_feedback(feedback);
      };
      line.dialler.emplace(loop, route.to, access, hear, route.from);
    }
  }

  bool empty() const { return lines_.empty(); }

  void send(const v1::SenderStatus& status) {
    for (Line& line : lines_) line.dialler->send(status);
  }

  /// Whether a connection has been silent for so long that it should be written to. If a NAT has
  /// given it another address, the receiver then resets it, and it is dialled again at once.
  bool take_suspicion(Time now) {
    constexpr std::chrono::milliseconds kSuspiciousSilence{250};
    bool is_suspect = false;
    for (Line& line : lines_) {
      if (now - line.heard <= kSuspiciousSilence) continue;
      line.heard = now;
      is_suspect = true;
    }
    return is_suspect;
  }

 private:
  struct Line {
    Time heard;
    std::optional<SendersDialler> dialler;
  };

  std::list<Line> lines_;
};

}  // namespace rainfade
