// The datagrams that were sent lately, by sequence number, for retransmission and the path
// estimate.
#pragma once

#include <deque>

#include "common/wire/datagram.hpp"

namespace rainfade {

/// The picture that a datagram was sent with.
struct Origin {
  std::int64_t picture = 0;
  Time captured;
};

class History {
 public:
  struct Sent {
    Bytes datagram;  ///< empty in a history of one of several paths
    std::int64_t bytes;
    Time at;
    Origin origin;
    std::int64_t bytes_so_far;  ///< of all that was sent, repair too, up to the end of this one
    bool follows_directly;      ///< nothing else left between it and the one before
    bool ends_picture;
    int retransmissions = 0;
    Time answered_until =
        Time::min();  ///< a request before this has crossed the last retransmission
  };

  /// Numbers do not wrap, and agree with sequence numbers in their low bits.
  std::int64_t begin() const { return end_ - std::ssize(sent_); }
  std::int64_t end() const { return end_; }
  bool has(std::int64_t number) const { return number >= begin() && number < end_; }
  Sent& at(std::int64_t number) { return sent_[number - begin()]; }
  const Sent& at(std::int64_t number) const { return sent_[number - begin()]; }

  /// The newest number that `sequence` can stand for.
  std::int64_t number_of(std::uint32_t sequence) const {
    return end_ - 1 - static_cast<std::uint16_t>(end_ - 1 - sequence);
  }

  void add(const Bytes& datagram, Origin origin, Time now) {
    if (sent_.empty()) end_ = wire::sequence_of(datagram);
    append(std::ssize(datagram), origin, now).datagram = datagram;
    sent_.back().ends_picture = wire::ends_picture(datagram);
  }

  /// For one of several paths, which numbers all that it carries from 0. Each train that it is sent
  /// stands for a picture that was captured as the train left.
  void add_on_path(std::int64_t bytes, bool opens_train, Time now) {
    if (!sent_.empty()) sent_.back().ends_picture = opens_train;
    append(bytes, {0, now}, now);
  }

  /// Counts an FEC datagram or a retransmission, which is not kept.
  void add_repair(std::size_t bytes) { bytes_so_far_ += static_cast<std::int64_t>(bytes); }

  /// Of all that has been sent, repair too.
  std::int64_t bytes_so_far() const { return bytes_so_far_; }

 private:
  static constexpr std::size_t kMostDatagrams = 30'000;
  static constexpr std::int64_t kMostBytes = 64 << 20;
  static constexpr std::chrono::seconds kLongest{10};

  Sent& append(std::int64_t bytes, Origin origin, Time now) {
    const bool follows = !sent_.empty() && sent_.back().bytes_so_far == bytes_so_far_;
    bytes_so_far_ += bytes;
    sent_.push_back({{}, bytes, now, origin, bytes_so_far_, follows, false});
    ++end_;
    while (sent_.size() > kMostDatagrams || now - sent_.front().at > kLongest ||
           bytes_so_far_ - sent_.front().bytes_so_far > kMostBytes)
      sent_.pop_front();
    return sent_.back();
  }

  std::deque<Sent> sent_;
  std::int64_t end_ = 0;
  std::int64_t bytes_so_far_ = 0;
};

}  // namespace rainfade
