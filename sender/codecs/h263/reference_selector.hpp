// Turns feedback into the choice of what the next picture is predicted from.
//
// NEWPRED comes first, since predicting from an older picture costs fewer bits than intra coding.
// Where no stored picture is clean, as after damage to the first, IFR refreshes the damaged area,
// and without IFR an I picture is sent.
//
// All receivers get the same stream. Damage is followed for each by itself, and a picture counts as
// clean only if it is so at all of them.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>

#include "common/wire/description.hpp"
#include "sender/codecs/h263/damage_tracker.hpp"
#include "sender/codecs/h263/stream_encoder.hpp"

namespace rainfade {
namespace v1 {
class Feedback;
}

class ReferenceSelector {
 public:
  explicit ReferenceSelector(const wire::Description& stream);

  /// For a change of the kinds of feedback in mid-stream.
  void configure(const wire::Description& stream) { stream_ = stream; }

  /// Du, Maeder and Moody answer only damage to an I picture, and leave P pictures to NEWPRED.
  enum class IfrFor : bool { kAll, kIntra };
  void set_ifr_for(IfrFor pictures) { ifr_for_ = pictures; }

  void add_receiver(std::uint32_t receiver) { receivers_.try_emplace(receiver, unreported_); }
  void remove_receiver(std::uint32_t receiver) { receivers_.erase(receiver); }

  /// Takes feedback from a receiver that has been added.
  void receive(const v1::Feedback& feedback);

  /// For the next picture, which must not be the first.
  Prediction select() const;

  /// The picture before, whatever its state.
  Prediction previous() const { return from(1); }

  /// Keeps the picture just coded, and lets go of the oldest.
  void add(const Prediction& used, std::shared_ptr<const h263::Reference> reconstruction);

 private:
  bool is_acked(std::int64_t picture) const;
  MacroblockRange damage(std::int64_t picture) const;
  Prediction choose() const;
  Prediction from(int distance) const { return {stored_[distance - 1], distance, {}, false}; }

  wire::Description stream_;
  IfrFor ifr_for_ = IfrFor::kAll;
  MacroblockGrid grid_;
  DamageTracker unreported_;  // what a new receiver starts from
  std::map<std::uint32_t, DamageTracker> receivers_;
  std::deque<std::shared_ptr<const h263::Reference>> stored_;  // newest first
};

}  // namespace rainfade
