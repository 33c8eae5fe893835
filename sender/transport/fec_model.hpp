// A model of how much packet FEC gives the best picture, beside retransmission and NEWPRED. FEC
// takes bits from every picture, and a loss that it fails to repair damages pictures until one of
// the others has.
#pragma once

#include <optional>
#include <vector>

namespace rainfade {

struct FecConditions {
  /// The repair that can reach a lost picture before one picture is due: that one, or a later one
  /// which depends on it.
  struct Deadline {
    int fec_pictures = 1;     ///< whose FEC has come by then, from the lost picture's own
    int retransmissions = 0;  ///< the copies of each lost datagram that have
    double pictures = 1;      ///< that are expected to have just this much
  };

  // A Gilbert chain. A burst that lasts a set time seldom reaches across the pause between
  // pictures.
  double loss = 0;
  double loss_after_loss = 0;
  double loss_after_pause = 0;  ///< after a loss at the end of the picture before

  int datagrams = 1;  ///< of video, in a picture
  std::vector<Deadline> deadlines = {{}};
  int copies = 0;           ///< that the first NACK for a datagram brings
  double nack_loss = 0;     ///< the chance that a round of retransmission is never asked for
  double fec_intact = 1;    ///< the share of FEC datagrams that escape bit errors
  double header_share = 0;  ///< bytes of header for each of video
};

/// The chance that a picture is not repaired with the FEC of 1, 2, ... `span` pictures, where each
/// has a mean of `parity` FEC datagrams.
std::vector<double> chances_of_failure(const FecConditions& conditions, double parity, int span);

struct FecChoice {
  double share = 0;    ///< FEC datagrams for each of video, from 0 to 1
  double damaged = 0;  ///< the share of pictures
  double cost_db = 0;
};

/// The best share, or what `fixed_share` costs.
FecChoice choose_fec(const FecConditions& conditions, std::optional<double> fixed_share = {});

}  // namespace rainfade
