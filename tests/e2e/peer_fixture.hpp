// What the tests with cameras and standard peers share.
#pragma once

#include "tests/e2e/live_fixture.hpp"
#include "tests/support/coded_clip.hpp"

namespace rainfade::test {

class WithPeers : public Live {
 protected:
  /// Starts tests/support/gst_peer.py, under the Python that has GStreamer's bindings.
  static std::unique_ptr<Process> gstreamer(const Command& arguments) {
    auto process = std::make_unique<Process>(
        Command{"/usr/bin/python3", RAINFADE_SOURCE_DIR "/tests/support/gst_peer.py"} + arguments);
    process->await("ready");
    return process;
  }

  static std::string port_of(const std::string& address) { return address.substr(1); }

  /// Makes the clip a camera's stream, with a keyframe every second.
  void film(wire::Standard standard, int pictures, const std::string& parameters = "bframes=0") {
    const std::string coded = code_clip(scratch_, "coded.mkv", changing_clip(pictures), standard,
                                        "keyint=30:open-gop=0:" + parameters);
    // The encoder's note of its options goes, since tshark calls any SEI in fragments malformed.
    const std::string note = standard == wire::Standard::kH264 ? "6" : "39";
    clip_ = scratch_ / "camera.mkv";
    ffmpeg({"-y", "-i", coded, "-c", "copy", "-bsf:v", "filter_units=remove_types=" + note, clip_});
    expected_ = decoded_by_ffmpeg(scratch_, clip_);
  }

  int exact_in(const std::string& name) const {
    return count_among(expected_, decoded_by_ffmpeg(scratch_, scratch_ / name));
  }

  /// Asks until the condition holds, or a minute has passed.
  template <typename Condition>
  static bool comes_to_hold(Condition holds) {
    const Time deadline = clock_now() + std::chrono::minutes(1);
    while (!holds()) {
      if (clock_now() > deadline) return false;
    }
    return true;
  }

  std::vector<std::uint64_t> expected_;
};

}  // namespace rainfade::test
