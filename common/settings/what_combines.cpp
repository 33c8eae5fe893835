#include "common/settings/what_combines.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/base/text.hpp"

namespace rainfade {
namespace {

template <bool CodecTraits::*kTrait, Fit kOtherwise>
Fit fit_by(const CodecTraits& codec) {
  return codec.*kTrait ? Fit::kWorks : kOtherwise;
}

Fit fits_all(const CodecTraits& /*codec*/) { return Fit::kWorks; }

Fit fit_of_reed_solomon(const CodecTraits& codec) {
  if (codec.sampling == Sampling::kRgb) return Fit::kWorks;
  const bool shares_name =
      std::ranges::count(all_codec_traits(), codec.name, &CodecTraits::name) > 1;
  return shares_name ? Fit::kChangesCodec : Fit::kRefused;
}

Fit fit_of_code(const CodecTraits& codec) {
  if (codec.takes_code) return Fit::kWorks;
  return codec.is_copied ? Fit::kRefused : Fit::kChangesCodec;
}

Fit fit_of_fallback(const CodecTraits& codec) {
  return codec.has_rate && !codec.is_copied ? Fit::kWorks : Fit::kIgnored;
}

Fit fit_of_acks(const CodecTraits& codec) {
  if (codec.takes_acks) return Fit::kWorks;
  return codec.takes_nacks ? Fit::kRefused : Fit::kIgnored;
}

}  // namespace

std::span<const Stage> all_stages() {
  using enum Fit;
  using Codec = CodecTraits;
  static const std::vector<Stage> stages = {
      {"the convolutional code", {"fec.code=conv"}, fit_of_code},
      {"a code rate that follows the BER",
       {"fec.code=conv", "fec.rate=auto"},
       fit_by<&Codec::takes_adaptive_code, kRefused>},
      {"interleaving across datagrams", {"fec.code=conv", "fec.depth=8"}, fit_of_code},
      {"Reed-Solomon", {"fec.code=rs"}, fit_of_reed_solomon},
      {"packet FEC", {"repair.parity=auto"}, fits_all},
      {"retransmission", {"repair.retransmit=true"}, fits_all},
      {"a target bitrate", {"link.budget_kbps=500"}, fit_by<&Codec::has_rate, kIgnored>},
      {"congestion control",
       {"link.budget_kbps=500", "link.adapt=true"},
       fit_by<&Codec::has_rate, kIgnored>},
      {"IFR", {"feedback.ifr=true"}, fit_by<&Codec::refreshes_area, kIgnored>},
      {"NEWPRED by nack", {"feedback.newpred=nack"}, fit_by<&Codec::takes_nacks, kIgnored>},
      {"NEWPRED by ack", {"feedback.newpred=ack"}, fit_of_acks},
      {"periodic keyframes while feedback is missing",
       {"feedback.fallback_ms=750"},
       fit_of_fallback},
      {"standard RTCP", {"feedback.rtcp=true"}, fit_by<&Codec::is_standard_rtp, kIgnored>},
      {"EREC or video packets", {"codec.layout=erec"}, fit_by<&Codec::has_layouts, kIgnored>},
      {"a choice of concealment",
       {"receiver.conceal=motion"},
       fit_by<&Codec::takes_concealer, kIgnored>}};
  return stages;
}

std::string what_combines_table() {
  constexpr std::array<std::string_view, 4> kWords = {"yes", "ignored", "refused", "switches"};
  std::string titles = "| stage | turned on by |";
  std::string rule = "|---|---|";
  std::string damaged = "| decoding of a damaged payload | always |";
  for (const CodecTraits& codec : all_codec_traits()) {
    titles += fmt::format(" {} |", codec.title);
    rule += "---|";
    damaged += codec.uses_damaged_payload ? " yes |" : " no |";
  }
  std::string table = titles + "\n" + rule + "\n";
  for (const Stage& stage : all_stages()) {
    table += fmt::format("| {} | `{}` |", stage.title, join(stage.settings, " "));
    for (const CodecTraits& codec : all_codec_traits())
      table += fmt::format(" {} |", kWords[static_cast<std::size_t>(stage.fit(codec))]);
    table += "\n";
  }
  return table + damaged + "\n";
}

}  // namespace rainfade
