// Pass-through: another encoder's pictures go out as they came. The only way to send less is to
// drop whole pictures. Those that nothing is predicted from go first. Once any other has been
// dropped, so is all until the next keyframe, since none of it could be decoded.
#pragma once

#include "sender/codecs/rtp_video/rtp_sender.hpp"

namespace rainfade {

class CopySender final : public RtpSender {
 public:
  CopySender(wire::CopiedCoding coding, const VideoFormat& format, std::uint32_t stream)
      : RtpSender({format, coding}, stream) {}

  Output pass_on(const wire::CodedPicture& picture, const PictureTarget& target) override;

 private:
  /// From the picture's capture to its display. A live input's pictures arrive unevenly, and this
  /// gives the receiver the camera's own times back.
  int lead_ms_of(const wire::CodedPicture& picture);

  bool is_to_drop(const wire::CodedPicture& picture, const PictureTarget& target);

  std::int64_t last_reference_ = 0;            // the latest that was sent, and that others may need
  std::optional<std::int64_t> broken_since_;   // the first reference picture that has been dropped
  std::optional<std::uint32_t> clocks_apart_;  // the camera's timestamps less ours
};

}  // namespace rainfade
