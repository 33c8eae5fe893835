// What the gRPC server and client share. Only their two sources include this.
#pragma once

#include <absl/synchronization/mutex.h>
#include <grpc/grpc.h>
#include <grpc/support/log.h>

#include <cstdlib>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <thread>
#include <type_traits>
#include <utility>

#include "common/base/bounded_queue.hpp"
#include "common/net/event_loop.hpp"
#include "proto/back_channel.grpc.pb.h"

namespace rainfade::rpc {

/// A connection that is silent this long is pinged.
inline constexpr int kKeepaliveMs = 1000;

/// Time enough for the answer to a ping on the slowest path that the settings allow, which takes
/// five seconds each way.
inline constexpr int kSlowestAnswerMs = 15'000;

/// Call it before any other use of gRPC.
inline void start_grpc() {
  // The system's resolver, which the UDP side uses too. gRPC's own looks up more, and waits longer.
  setenv("GRPC_DNS_RESOLVER", "native", 0);
  // Debian's Abseil looks for deadlocks, in a graph of locks that grows as peers come and go.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  // We report each failure ourselves, once.
#if GRPC_CPP_VERSION_MAJOR == 1 && GRPC_CPP_VERSION_MINOR >= 65
  setenv("GRPC_VERBOSITY", "NONE", 0);
#else
  gpr_set_log_function([](gpr_log_func_args*) {});
#endif
  // Never stopped: after a write that had to wait, stopping it takes up to ten seconds.
  static std::once_flag started;
  std::call_once(started, grpc_init);
}

/// The service of the back channel whose server takes `Message`.
template <typename Message>
using ServiceTaking = std::conditional_t<std::is_same_v<Message, v1::Feedback>, v1::BackChannel,
                                         v1::DialledBackChannel>;

/// Moves messages between an event loop and the calls that are open.
template <typename Incoming, typename Outgoing>
class Pump {
 public:
  using Handler = std::function<void(const Incoming&)>;

  Pump(EventLoop& loop, Handler handler)
      : loop_(loop), inbox_(std::make_shared<Inbox>(std::move(handler))) {}

  /// To every call.
  void send(const Outgoing& message) {
    const std::scoped_lock lock(mutex_);
    for (auto& outbox : outboxes_) outbox.try_push(message);
  }

  /// Serves a call until it breaks or close() is called. `hang_up` is called from another thread
  /// once there is nothing more to write. False, at once, if too many calls are open.
  template <typename Stream, typename HangUp>
  bool serve(Stream& stream, HangUp hang_up) {
    std::unique_lock lock(mutex_);
    if (outboxes_.size() == kMostCalls) return false;
    const auto outbox = outboxes_.emplace(outboxes_.end(), kQueuedMessages);
    lock.unlock();

    std::thread writer([&] {
      for (auto message = outbox->pop(); message && stream.Write(*message);)
        message = outbox->pop();
      hang_up();
    });
    for (Incoming message; stream.Read(&message);) {
      if (message.ByteSizeLong() > kLargestMessageBytes || !inbox_->messages.try_push(message))
        continue;
      loop_.post([weak = std::weak_ptr(inbox_)] {
        if (const auto inbox = weak.lock()) inbox->deliver_one();
      });
    }
    outbox->close();
    writer.join();
    lock.lock();
    outboxes_.erase(outbox);
    return true;
  }

  void close() {
    const std::scoped_lock lock(mutex_);
    for (auto& outbox : outboxes_) outbox.close();
  }

 private:
  static constexpr std::size_t kMostCalls = 32;
  static constexpr std::size_t kQueuedMessages = 1024;
  static constexpr std::size_t kLargestMessageBytes = 4096;

  struct Inbox {
    explicit Inbox(Handler on_message) : handler(std::move(on_message)) {}

    void deliver_one() {
      if (const auto message = messages.try_pop()) handler(*message);
    }

    Handler handler;
    BoundedQueue<Incoming> messages{kQueuedMessages};
  };

  EventLoop& loop_;
  std::shared_ptr<Inbox> inbox_;
  std::mutex mutex_;
  std::list<BoundedQueue<Outgoing>> outboxes_;
};

}  // namespace rainfade::rpc
