#include "lab/score/perfect_link.hpp"

#include <utility>

#include "common/settings/stage_rules.hpp"
#include "common/video/quality.hpp"
#include "receiver/codecs/wyner_ziv/reconstruction.hpp"
#include "sender/transport/transport.hpp"

namespace rainfade {

PerfectLink::PerfectLink(const Settings& settings, Size size)
    : coding_(wyner_ziv::coding_for(settings.codec())), is_copied_(traits_of(settings).is_copied) {
  if (sends_on_request(settings))
    encoder_ = wyner_ziv::key_encoder_for(settings, size, largest_datagram(settings));
}

void PerfectLink::complete(PictureOutcome& outcome, const Picture* next) {
  if (is_copied_ && outcome.source) {
    outcome.sent.set_psnr_y(kPsnrCap);
    outcome.sent.set_fingerprint(outcome.source->fingerprint());
    outcome.sent.set_source_fingerprint(outcome.sent.fingerprint());
  }
  if (!encoder_ || !outcome.source) return;
  const Picture& source = *outcome.source;
  if (!key_.picture) key_ = encode(source);
  if (!outcome.sent.wyner_ziv()) {
    if (key_.picture->fingerprint() != outcome.sent.fingerprint()) encoder_.reset();
    return;
  }
  const wyner_ziv::KeyPicture before = key_;
  if (next != nullptr) key_ = encode(*next);
  if (next == nullptr) key_.lost.flip();
  const Picture picture = wyner_ziv::reconstruct({before, key_}, source.plane(0), coding_);
  outcome.sent.set_psnr_y(psnr_y(source, picture));
  outcome.sent.set_fingerprint(picture.fingerprint());
}

wyner_ziv::KeyPicture PerfectLink::encode(const Picture& source) {
  return {share(encoder_->encode(source, keys_++, VideoEncoder::Keyframe::kIfDue).reconstruction),
          std::vector<bool>(source.grid().count())};
}

}  // namespace rainfade
