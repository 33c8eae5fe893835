#include "lab/score/perfect_link.hpp"

#include <utility>

#include "common/video/quality.hpp"
#include "receiver/codecs/wyner_ziv/reconstruction.hpp"
#include "sender/transport/fec_planner.hpp"

namespace rainfade {

PerfectLink::PerfectLink(const Settings& settings, Size size)
    : planes_(settings.codec().bit_planes()) {
  if (settings.codec().name() == "wyner-ziv" && settings.codec().key_period() > 1)
    encoder_ = wyner_ziv::key_encoder_for(for_codec(settings), size);
}

void PerfectLink::complete(PictureOutcome& outcome, const Picture* next) {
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
  const Picture picture = wyner_ziv::reconstruct({before, key_}, source.plane(0), planes_);
  outcome.sent.set_psnr_y(psnr_y(source, picture));
  outcome.sent.set_fingerprint(picture.fingerprint());
}

wyner_ziv::KeyPicture PerfectLink::encode(const Picture& source) {
  return {share(encoder_->encode(source, keys_++).reconstruction),
          std::vector<bool>(source.grid().count())};
}

}  // namespace rainfade
