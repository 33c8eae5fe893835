// A model of how much packet FEC gives the best picture. FEC takes bits from every picture, and a
// picture that it fails to repair damages several.
#pragma once

#include <optional>

namespace rainfade {

struct FecConditions {
  double loss = 0;
  double loss_after_loss = 0;
  int datagrams = 1;            ///< of video, in a picture
  int span = 1;                 ///< the pictures whose FEC can come in time for the first of them
  int retransmissions = 0;      ///< the times that a datagram can be sent again in time
  double pictures_damaged = 1;  ///< by one that fails
  double header_share = 0;      ///< bytes of header for each of video
};

/// The chance that a picture is not repaired, on a Gilbert chain, with a mean of `parity` FEC
/// datagrams to each.
double chance_of_failure(const FecConditions& conditions, double parity);

struct FecChoice {
  double share = 0;    ///< FEC datagrams for each of video, from 0 to 1
  double damaged = 0;  ///< the share of pictures
  double cost_db = 0;
};

/// The best share, or what `fixed_share` costs.
FecChoice choose_fec(const FecConditions& conditions, std::optional<double> fixed_share = {});

}  // namespace rainfade
