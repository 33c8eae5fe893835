#include "common/settings/stage_rules.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/error.hpp"
#include "common/bits/random.hpp"
#include "common/fec/reed_solomon.hpp"
#include "common/settings/code_text.hpp"
#include "common/settings/flows.hpp"
#include "common/settings/paths.hpp"

namespace rainfade {

namespace {

/// With less, packet FEC's header would leave a coded datagram no room for its payload.
constexpr int kLeastMtuForParity = 160;

/// The same for the interleaver's header, beside that one and a key's tag.
constexpr int kLeastMtuForDepth = 250;

/// And for the description of a user's own code, beside all of those.
constexpr int kLeastMtuForOwnCode = 280;

bool has_own_code(const v1::FecSettings& fec) {
  return fec.code() == "conv" &&
         (fec.has_pattern() || parse_generators(fec.generators()) != fec::MotherCode{});
}

/// Puncturing can leave two inputs with one code word, which then fail on a perfect link.
bool is_decodable(const fec::PuncturedCode& code) {
  RandomStream random(1, "decodable");
  Bytes data(256);
  for (std::uint8_t& byte : data) byte = random.next() & 0xff;
  return code.decode(hard_bits(pack_bits(code.encode(data)))) == data;
}

void check_code(const v1::FecSettings& fec, const CodecTraits& codec) {
  if (fec.code() == "rs" && codec.sampling != Sampling::kRgb) {
    throw InputError(
        fmt::format("codec.name={} cannot have fec.code=rs, whose stripes are of raw pictures; "
                    "start from --scheme raw-rs",
                    codec.name));
  }
  if (fec.code() == "conv" && codec.is_copied) {
    throw InputError(
        "pass-through stays standard RTP, and cannot have fec.code=conv; use repair.parity, or "
        "codec.name=h264");
  }
  if (adapts_code_rate(fec) && has_own_code(fec)) {
    throw InputError(
        "fec.rate=auto chooses among the standard codes; with fec.generators or fec.pattern, give "
        "a fixed rate");
  }
  if (has_own_code(fec) && !is_decodable(fixed_code(fec))) {
    throw InputError(fmt::format(
        "fec.generators={} cannot be decoded under this puncturing, even with no errors; change "
        "them, fec.rate or fec.pattern",
        fec.generators()));
  }
  if (adapts_code_rate(fec) && !codec.takes_adaptive_code) {
    throw InputError(fmt::format(
        "fec.rate=auto trades the code against a quantiser; give codec.name={} a fixed rate",
        codec.name));
  }
  const int parity = fec.word_bytes() - fec.data_bytes();
  if (fec.code() == "rs" && (parity < 1 || parity > fec::ReedSolomon::kMostParity)) {
    throw InputError(fmt::format(
        "there is no RS({},{}); set fec.word_bytes to between 1 and {} more than fec.data_bytes",
        fec.word_bytes(), fec.data_bytes(), fec::ReedSolomon::kMostParity));
  }
}

void check_newpred(const Settings& settings, const CodecTraits& codec) {
  const std::string& newpred = settings.feedback().newpred();
  if (!codec.takes_nacks || newpred == "off") return;
  if (newpred == "ack" && !codec.takes_acks) {
    throw InputError(
        fmt::format("the {} encoder cannot wait for acks; set feedback.newpred=nack", codec.title));
  }
  if (codec.is_standard_rtp && settings.codec().intra_refresh()) {
    throw InputError(fmt::format(
        "the {} encoder cannot have both codec.intra_refresh and feedback.newpred; turn one off",
        codec.title));
  }
}

/// Pass-through has no pictures to scale, drop or hold.
void check_copied_source(const v1::SourceSettings& source) {
  for (const auto& [is_given, key] : {std::pair{source.has_size(), "size"},
                                      {source.has_fps(), "fps"},
                                      {source.in_memory(), "in_memory"}}) {
    if (!is_given) continue;
    throw InputError(
        fmt::format("source.{} needs the pictures coded again, which codec.name=copy does not do; "
                    "leave it out, "
                    "or use codec.name=h264",
                    key));
  }
}

}  // namespace

const CodecTraits& traits_of(const Settings& settings) {
  // Where a name has two rows, Reed-Solomon chooses the one for RGB.
  const CodecTraits* found = nullptr;
  for (const CodecTraits& codec : all_codec_traits()) {
    const bool suits_code = (codec.sampling == Sampling::kRgb) == (settings.fec().code() == "rs");
    if (codec.name == settings.codec().name() && (found == nullptr || suits_code)) found = &codec;
  }
  if (found == nullptr) throw InputError("codec.name names no codec; see `rainfade settings`");
  return *found;
}

bool inherits_code(std::string_view codec_name) {
  return std::ranges::none_of(all_codec_traits(), [&](const CodecTraits& codec) {
    return codec.name == codec_name && codec.is_standard_rtp;
  });
}

bool adapts_code_rate(const v1::FecSettings& fec) {
  return fec.code() == "conv" && fec.rate() == "auto";
}

bool switches_code(const Settings& settings) {
  return settings.fec().code() == "auto" && traits_of(settings).takes_adaptive_code;
}

int interleaver_depth(const v1::FecSettings& fec) { return fec.code() == "conv" ? fec.depth() : 1; }

bool feedback_ends_damage(const Settings& settings) {
  return !traits_of(settings).is_copied &&
         (settings.feedback().newpred() != "off" || settings.feedback().ifr());
}

bool sends_on_request(const Settings& settings) {
  return traits_of(settings).decodes_early && settings.codec().key_period() > 1;
}

void check_size(const Settings& settings, Size size) {
  // In a picture that is one block wide, x265 predicts from other samples than a decoder does.
  if (settings.codec().name() == "h265" && size.width <= 16)
    throw InputError("codec.name=h265 takes pictures over 16 pixels wide; raise source.size");
  const Size largest = traits_of(settings).largest_picture;
  if (within_limits(size, largest)) return;
  throw InputError(fmt::format("codec.name={} takes pictures {}, and not {}; set source.size={}",
                               settings.codec().name(), size_limits_text(largest), to_string(size),
                               to_string(size_that_fits(size, largest))));
}

void check_stages(const Settings& settings) {
  const v1::CodecSettings& codec = settings.codec();
  if (codec.prediction() == "neighbour" && codec.layout() != "plain") {
    throw InputError(fmt::format(
        "codec.layout={} decodes each part of a picture alone, which codec.prediction=neighbour "
        "rules out; set codec.layout=plain",
        codec.layout()));
  }
  if (traits_of(settings).decodes_early && codec.soft_inputs() == "separate" &&
      codec.source_model() == "plus") {
    throw InputError(
        "codec.source_model=plus weighs a sample's bits together, which "
        "codec.soft_inputs=separate rules out; start from --scheme wyner-ziv-plus");
  }
  if (traits_of(settings).is_copied) {
    check_copied_source(settings.source());
    for (int path = 0; path < path_count(settings); ++path) {
      if (std::ranges::count(parse_flows(link_of(settings, path).cross()), FlowKind::kVideo,
                             &FlowPlan::kind) > 0)
        throw InputError(
            "codec.name=copy has no competing flow of kind video; use cubic or constant");
    }
  }
  if (settings.feedback().rtcp() && traits_of(settings).is_standard_rtp && path_count(settings) > 1)
    throw InputError("feedback.rtcp is for a standard player, which takes one path; leave it out");
  if (codec.name() == "h265" && codec.has_profile() && codec.profile() != "main")
    throw InputError("H.265 has only codec.profile=main; leave it out");
  check_code(settings.fec(), traits_of(settings));
  check_newpred(settings, traits_of(settings));
  if (interleaver_depth(settings.fec()) > 1 && settings.link().mtu() < kLeastMtuForDepth) {
    throw InputError(
        fmt::format("fec.depth needs more room; raise link.mtu to {}", kLeastMtuForDepth));
  }
  if (has_own_code(settings.fec()) && settings.link().mtu() < kLeastMtuForOwnCode) {
    throw InputError(
        fmt::format("fec.generators and fec.pattern need more room; raise link.mtu to {}",
                    kLeastMtuForOwnCode));
  }
  if (settings.repair().parity() != "0" && settings.link().mtu() < kLeastMtuForParity) {
    throw InputError(
        fmt::format("repair.parity needs more room; raise link.mtu to {}", kLeastMtuForParity));
  }
}

}  // namespace rainfade
