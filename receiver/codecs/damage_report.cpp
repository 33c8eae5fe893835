#include "receiver/codecs/damage_report.hpp"

#include "common/video/picture.hpp"

namespace rainfade {

std::optional<v1::Feedback> make_report(std::uint32_t stream, const wire::Description& description,
                                        const Verdict& verdict) {
  const bool newpred = description.newpred != wire::Newpred::kOff;
  if (!description.ifr && !newpred) return std::nullopt;
  const auto picture = static_cast<std::uint32_t>(verdict.picture);
  v1::Feedback feedback;
  feedback.set_stream(stream);

  if (verdict.damage.empty()) {
    // In any mode, an ack takes back a report on a picture that was only slow.
    if (description.newpred != wire::Newpred::kAck && verdict.reported_before.empty()) {
      return std::nullopt;
    }
    feedback.mutable_ack()->set_picture(picture);
    return feedback;
  }

  if (description.ifr) {
    v1::DamageReport& report = *feedback.mutable_damage();
    report.set_picture(picture);
    report.set_first_macroblock(verdict.damage.first);
    if (verdict.damage.last + 1 < MacroblockGrid(description.format.size).count()) {
      report.set_last_macroblock(verdict.damage.last);
    }
  }
  if (newpred) {
    feedback.mutable_nack()->set_picture(picture);
    if (verdict.newest_clean) {
      feedback.mutable_nack()->set_newest_clean(static_cast<std::uint32_t>(*verdict.newest_clean));
    }
  }
  return feedback;
}

}  // namespace rainfade
