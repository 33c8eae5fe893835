// What tells of the error in each sample of side information: the keyframes, and the errors of
// the samples around it that have been decoded. docs/wyner-ziv.md has the method.
#pragma once

#include <span>

#include "common/wire/wyner_ziv.hpp"
#include "receiver/codecs/wyner_ziv/error_model.hpp"
#include "receiver/codecs/wyner_ziv/side_information.hpp"

namespace rainfade::wyner_ziv {

using Places = std::span<const wire::Part::Place>;

class ClueFinder {
 public:
  explicit ClueFinder(const SideInformation& side);

  Clues from_keys(Places places) const;

  /// Sets the guesses whose errors are found from here on.
  void start_from(const ErrorModel& of_keys);

  /// Where the nearest decoded samples lie, for all the places of one call.
  enum class Nearest : bool { kAtCorners, kAtSides };

  Clues from_neighbours(Places places, Nearest nearest) const;

  /// Takes samples as decoded.
  void add_bins(Places places, ByteView bins, int planes);

  /// Takes estimates for samples whose bins are not known.
  void add_estimates(Places places, const Column& values);

  /// The guesses, but for what has been added.
  soft::Field estimate() const;

 private:
  std::vector<soft::Field> key_clues_;
  soft::Field interpolated_;
  soft::Field across_;  // the slopes of that
  soft::Field down_;
  soft::Field guess_;
  soft::Field variance_;
  soft::Field known_;   // 1 or 0
  soft::Field error_;   // the mean, given its bin; 0 if that is not known
  soft::Field energy_;  // the mean square
};

/// A model for each kind of clues, before it has learnt anything.
ErrorModel model_of_keys();
ErrorModel model_of_neighbours(ClueFinder::Nearest nearest);

}  // namespace rainfade::wyner_ziv
