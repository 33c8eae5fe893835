#include "common/settings/stage_rules.hpp"

#include <fmt/core.h>

#include "common/base/error.hpp"
#include "common/fec/reed_solomon.hpp"
#include "common/video/format.hpp"

namespace rainfade {

void check_stages(const Settings& settings) {
  const v1::CodecSettings& codec = settings.codec();
  const v1::FecSettings& fec = settings.fec();
  if (codec.prediction() == "neighbour" && codec.layout() != "plain") {
    throw InputError(fmt::format(
        "codec.layout={} decodes each part of a picture alone, which codec.prediction=neighbour "
        "rules out; set codec.layout=plain",
        codec.layout()));
  }
  if ((codec.name() == "raw") != (fec.code() == "rs")) {
    throw InputError(fmt::format(
        "codec.name={} cannot have fec.code={}, since raw pictures and Reed-Solomon's stripes need "
        "each other; start from --scheme raw-rs",
        codec.name(), fec.code()));
  }
  if (const auto size = parse_size(settings.source().size());
      size && codec.name() != "raw" && !within_limits(*size)) {
    throw InputError(fmt::format("source.size={} is past H.263's {}; lower it, or use a raw scheme",
                                 settings.source().size(), to_string(kLargestPicture)));
  }
  const int parity = fec.word_bytes() - fec.data_bytes();
  if (fec.code() == "rs" && (parity < 1 || parity > fec::ReedSolomon::kMostParity)) {
    throw InputError(fmt::format(
        "there is no RS({},{}); set fec.word_bytes to between 1 and {} more than fec.data_bytes",
        fec.word_bytes(), fec.data_bytes(), fec::ReedSolomon::kMostParity));
  }
}

}  // namespace rainfade
