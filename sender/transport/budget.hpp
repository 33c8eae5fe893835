// link.budget_kbps: an account of the bytes that may still be sent, which video, protection and
// headers all draw on.
//
// Each picture's time pays in its share of the rate, and no picture may take more than is there.
// The first is a keyframe with nothing saved up, so the account opens with a loan, which the
// first second pays back. From then on, all that has been sent is within the rate.
#pragma once

#include <cstddef>

#include "common/video/format.hpp"
#include "sender/transport/picture_target.hpp"

namespace rainfade {

class Budget {
 public:
  /// `closing_bytes` are set aside for the end of the stream, and `reserve` pictures' shares for
  /// those that turn out harder than expected.
  Budget(double kbps, const VideoFormat& format, std::size_t closing_bytes, double reserve = 1);

  /// From the next picture on.
  void set_rate(double kbps);

  /// Pays in for the next picture, and says what it may take. `keyframe_phase` is the share of the
  /// way from one periodic keyframe to the next, for which more is saved. `repair_share` is the
  /// bytes of packet FEC and retransmission that each byte of the picture is expected to bring.
  ByteTarget begin_picture(double keyframe_phase, double repair_share);

  /// Pays in so many seconds of the rate, never to be paid back.
  void grant(double seconds) { balance_ += bytes_in(seconds); }

  double bytes_in(double seconds) const { return share_ * pictures_per_second_ * seconds; }
  double balance() const { return balance_; }

  void spend(std::size_t bytes) { balance_ -= static_cast<double>(bytes); }

 private:
  double pictures_per_second_;
  double reserve_;
  double share_ = 0;  // of one picture, in bytes like all that follows
  double loan_;
  double instalment_;
  double balance_;
};

}  // namespace rainfade
