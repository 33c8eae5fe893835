// Hands values from one thread to another, holding at most a set number.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <deque>
#include <mutex>
#include <optional>
#include <utility>

namespace rainfade {

template <typename Value>
class BoundedQueue {
 public:
  explicit BoundedQueue(std::size_t capacity) : capacity_(capacity) {}

  /// Waits for room. False if the queue is closed.
  bool push(Value value) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return closed_ || values_.size() < capacity_; });
    return add(std::move(value));
  }

  /// False if the queue is full or closed.
  bool try_push(Value value) {
    const std::scoped_lock lock(mutex_);
    return values_.size() < capacity_ && add(std::move(value));
  }

  /// Waits for a value. Nothing once the queue is closed and empty.
  std::optional<Value> pop() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return closed_ || !values_.empty(); });
    return take();
  }

  std::optional<Value> try_pop() {
    const std::scoped_lock lock(mutex_);
    return take();
  }

  /// Refuses further values. Those already held can still be taken.
  void close() {
    const std::scoped_lock lock(mutex_);
    closed_ = true;
    changed_.notify_all();
  }

 private:
  bool add(Value value) {
    if (closed_) return false;
    values_.push_back(std::move(value));
    changed_.notify_all();
    return true;
  }

  std::optional<Value> take() {
    if (values_.empty()) return std::nullopt;
    std::optional<Value> value(std::move(values_.front()));
    values_.pop_front();
    changed_.notify_all();
    return value;
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Value> values_;
  std::size_t capacity_;
  bool closed_ = false;
};

}  // namespace rainfade
