// What a perfect link would show of a Wyner-Ziv picture. Its sender cannot say, since only a
// receiver ever builds one, so the scorer does that from the source.
#pragma once

#include <optional>

#include "lab/score/outcome.hpp"
#include "receiver/codecs/wyner_ziv/side_information.hpp"
#include "sender/codecs/wyner_ziv/encoder.hpp"

namespace rainfade {

class PerfectLink {
 public:
  /// `settings` are the sender's at its start.
  PerfectLink(const Settings& settings, Size size);

  /// Takes each picture in turn, with the one after it, or null at the end. Gives a Wyner-Ziv
  /// picture's record its PSNR and fingerprint, unless this libx264 differs from the sender's.
  void complete(PictureOutcome& outcome, const Picture* next);

 private:
  wyner_ziv::KeyPicture encode(const Picture& source);

  wire::WynerZivCoding coding_;
  std::int64_t keys_ = 0;
  bool is_copied_;                        // the source is then the decoding of what was sent
  std::optional<h264::Encoder> encoder_;  // nothing if the stream has no Wyner-Ziv pictures
  wyner_ziv::KeyPicture key_;             // the newest
};

}  // namespace rainfade
