// The codecs' traits against the settings' own rules, which the schema states separately.
#include <gtest/gtest.h>

#include "common/base/error.hpp"
#include "common/settings/load.hpp"
#include "common/settings/stage_rules.hpp"
#include "common/settings/what_combines.hpp"

namespace rainfade::test {
namespace {

Fit fit_on_trial(const CodecTraits& codec, const Stage& stage) try {
  SettingsRequest request;
  request.default_scheme = false;
  request.assignments = {"codec.name=" + std::string(codec.name)};
  if (codec.sampling == Sampling::kRgb) request.assignments.emplace_back("fec.code=rs");
  EXPECT_EQ(&traits_of(load_settings(request).settings), &codec);
  request.assignments.insert(request.assignments.end(), stage.settings.begin(),
                             stage.settings.end());
  const auto [settings, warnings] = load_settings(request);
  if (&traits_of(settings) != &codec) return Fit::kChangesCodec;
  return warnings.empty() ? Fit::kWorks : Fit::kIgnored;
} catch (const InputError&) {
  return Fit::kRefused;
}

TEST(Traits, TheTableOfWhatCombinesIsWhatTheSettingsDo) {
  for (const CodecTraits& codec : all_codec_traits()) {
    for (const Stage& stage : all_stages())
      EXPECT_EQ(stage.fit(codec), fit_on_trial(codec, stage)) << codec.title << ": " << stage.title;
  }
}

TEST(Traits, EachDescriptionLeadsToItsOwn) {
  EXPECT_EQ(traits_of(wire::H263Coding{}).name, "h263");
  EXPECT_EQ(traits_of(wire::H264Coding{}).name, "h264");
  EXPECT_EQ(traits_of(wire::RawCoding{}).sampling, Sampling::kRgb);
  EXPECT_EQ(traits_of(wire::SampleCoding{}).name, "raw");
  EXPECT_EQ(traits_of(wire::WynerZivCoding{}).name, "wyner-ziv");
}

}  // namespace
}  // namespace rainfade::test
