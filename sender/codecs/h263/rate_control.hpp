// Chooses each picture's quantiser so that video bits keep to a mean rate. No picture is skipped,
// so a rate below what the coarsest quantiser gives is exceeded.
#pragma once

#include <cstddef>
#include <optional>

#include "common/video/format.hpp"

namespace rainfade::h263 {

class RateControl {
 public:
  RateControl(double bits_per_second, const VideoFormat& format);

  /// Keeps what is known of the video, and forgets any excess over the old rate.
  void set_rate(double bits_per_second);

  /// The quantiser for the next picture.
  int quant() const;

  /// The quantiser at which a predicted picture would take about `bits`.
  int quant_for(double bits) const;

  /// Nothing is known of a video before its first picture. Given what that took at `quant`, this
  /// corrects the guess, and the picture can be coded again.
  void calibrate(std::size_t first_picture_bits, int quant);

  /// Accounts for a picture that was sent. `intra_share` is of its macroblocks, from 0 to 1.
  void record(std::size_t bits, int quant, double intra_share);

 private:
  double pictures_per_second_;
  double bits_per_picture_;
  double horizon_;     // the pictures over which an excess is paid back
  double complexity_;  // a predicted picture takes about complexity_ / quant bits
  double excess_ = 0;  // bits sent beyond the rate so far
};

}  // namespace rainfade::h263
