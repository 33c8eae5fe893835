// link.budget_kbps: an account of the bytes that may still be sent, which video, parity and headers
// all draw on.
//
// Each picture's time pays in its share of the rate, and no picture may take more than is there.
// The first is an I picture with nothing saved up, so the account opens with a loan, which the
// first second pays back. From then on, all that has been sent is within the rate.
#pragma once

#include <cstddef>

#include "common/video/format.hpp"

namespace rainfade {

class Budget {
 public:
  /// `closing_bytes` are set aside for the end of the stream, and `reserve` pictures' shares for
  /// those that turn out harder than expected.
  Budget(double kbps, const VideoFormat& format, std::size_t closing_bytes, double reserve = 1);

  /// From the next picture on.
  void set_rate(double kbps);

  /// Pays in for the next picture.
  void begin_picture();

  /// The most that it may take. It may be less than nothing, after a picture that could not fit.
  double limit() const { return balance_ / (1 + repair_share_); }

  double balance() const { return balance_; }

  /// What the rate pays for one picture, once repair has had its part.
  double share() const { return share_ / (1 + repair_share_); }

  /// What it should take, for the rate to be filled and a reserve kept. `to_intra` is the share of
  /// the way from one periodic I picture to the next, for which more is saved.
  double aim(double to_intra) const;

  /// What the first picture should take.
  double opening_aim() const;

  /// Whether waiting would save up no more.
  bool is_full() const { return balance_ >= ceiling(); }

  void spend(std::size_t bytes) { balance_ -= static_cast<double>(bytes); }

  /// Parity and resending spend too. Each byte of a picture is expected to bring so many of them.
  void expect_repair(double share) { repair_share_ = share; }

 private:
  double ceiling() const;

  double pictures_per_second_;
  double share_ = 0;  // of one picture, in bytes like all that follows
  double reserve_;
  double repair_share_ = 0;
  double loan_;
  double instalment_;
  double income_ = 0;  // of the latest picture
  double balance_;
};

}  // namespace rainfade
