// Turns feedback into the choice of what the next picture is predicted from.
//
// NEWPRED comes first, since predicting from an older picture costs fewer bits than intra coding.
// Where no stored picture is clean, as after damage to the first, IFR refreshes the damaged area,
// and without IFR an I picture is sent.
#pragma once

#include <deque>
#include <memory>

#include "common/wire/description.hpp"
#include "sender/damage_tracker.hpp"
#include "sender/stream_encoder.hpp"

namespace rainfade {
namespace v1 {
class Feedback;
}

class ReferenceSelector {
 public:
  explicit ReferenceSelector(const wire::Description& stream);

  void receive(const v1::Feedback& feedback);

  /// For the next picture, which must not be the first.
  Prediction select() const;

  /// Keeps the picture just coded, and lets go of the oldest.
  void add(const Prediction& used, std::shared_ptr<const h263::Reference> reconstruction);

 private:
  Prediction choose() const;
  Prediction from(int distance) const { return {stored_[distance - 1], distance, {}, false}; }

  wire::Description stream_;
  MacroblockGrid grid_;
  DamageTracker tracker_;
  std::deque<std::shared_ptr<const h263::Reference>> stored_;  // newest first
};

}  // namespace rainfade
