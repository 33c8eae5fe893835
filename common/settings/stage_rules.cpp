#include "common/settings/stage_rules.hpp"

#include <fmt/core.h>

#include "common/base/error.hpp"
#include "common/fec/reed_solomon.hpp"
#include "common/wire/description.hpp"

namespace rainfade {

namespace {

/// With less, the header and the code would leave a datagram of video no room beside that of
/// parity.
constexpr int kLeastMtuForParity = 160;

void check_h264(const Settings& settings) {
  if (settings.fec().code() != "none") {
    throw InputError(
        "H.264 travels in standard RTP, which has no place for fec.code; use repair.parity");
  }
  const std::string& newpred = settings.feedback().newpred();
  if (newpred == "ack") {
    throw InputError("libx264 cannot wait for acks; set feedback.newpred=nack");
  }
  if (newpred == "nack" && settings.codec().intra_refresh()) {
    throw InputError(
        "libx264 cannot have both codec.intra_refresh and feedback.newpred; turn one off");
  }
}

}  // namespace

Sampling sampling_of(const Settings& settings) {
  return settings.fec().code() == "rs" ? Sampling::kRgb : Sampling::kYuv420;
}

Size largest_picture(const Settings& settings) {
  const std::string& codec = settings.codec().name();
  if (codec == "wyner-ziv") return wire::WynerZivCoding::kLargest;
  return codec == "h264" || sampling_of(settings) == Sampling::kRgb ? kLargestPicture
                                                                    : kLargestH263Picture;
}

void check_size(const Settings& settings, Size size) {
  const Size largest = largest_picture(settings);
  if (within_limits(size, largest)) return;
  throw InputError(fmt::format("codec.name={} takes pictures {}, and not {}; set source.size={}",
                               settings.codec().name(), size_limits_text(largest), to_string(size),
                               to_string(size_that_fits(size, largest))));
}

void check_stages(const Settings& settings) {
  const v1::CodecSettings& codec = settings.codec();
  const v1::FecSettings& fec = settings.fec();
  if (codec.prediction() == "neighbour" && codec.layout() != "plain") {
    throw InputError(fmt::format(
        "codec.layout={} decodes each part of a picture alone, which codec.prediction=neighbour "
        "rules out; set codec.layout=plain",
        codec.layout()));
  }
  if (codec.name() == "h264") check_h264(settings);
  if (settings.repair().parity() != "0" && settings.link().mtu() < kLeastMtuForParity) {
    throw InputError(
        fmt::format("repair.parity needs more room; raise link.mtu to {}", kLeastMtuForParity));
  }
  if (fec.code() == "rs" && codec.name() != "raw") {
    throw InputError(
        fmt::format("codec.name={} cannot have fec.code=rs, whose stripes are of raw pictures; "
                    "start from --scheme raw-rs",
                    codec.name()));
  }
  if (codec.name() != "h263" && fec.code() == "conv" && fec.rate() == "auto") {
    throw InputError(fmt::format(
        "fec.rate=auto weighs H.263's damage; give codec.name={} a fixed rate", codec.name()));
  }
  const int parity = fec.word_bytes() - fec.data_bytes();
  if (fec.code() == "rs" && (parity < 1 || parity > fec::ReedSolomon::kMostParity)) {
    throw InputError(fmt::format(
        "there is no RS({},{}); set fec.word_bytes to between 1 and {} more than fec.data_bytes",
        fec.word_bytes(), fec.data_bytes(), fec::ReedSolomon::kMostParity));
  }
}

}  // namespace rainfade
