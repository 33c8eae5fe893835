// The interleaver against packet loss (fec.depth): its stripes alone, and streams in virtual time.
#include <gmock/gmock.h>

#include <set>

#include "common/base/error.hpp"
#include "common/settings/load.hpp"
#include "common/wire/stripes.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using Words = std::vector<std::string>;

/// Whether a block of random datagrams comes back whole without the stripes in `lost`.
bool survives(const fec::PuncturedCode& code, int depth, std::span<const int> lost,
              RandomStream& random) {
  std::vector<Bytes> payloads(random_int(random, 1, std::min(depth, 3)));
  std::vector<Bytes> datagrams;
  for (Bytes& payload : payloads) {
    payload = random_bytes(random_int(random, 1, 200), random);
    datagrams.push_back(wire::write_datagram({{.protection = {code}}, std::nullopt, payload}));
  }
  std::vector<SoftBits> stripes;
  for (const Bytes& stripe : wire::make_stripes(datagrams, depth, true)) {
    EXPECT_LE(wire::datagram_size(stripe.size(), {}, false),
              std::ranges::max(datagrams, {}, &Bytes::size).size() + wire::kStripeOverhead);
    stripes.push_back(hard_bits(stripe));
  }
  for (const int index : lost) stripes[index].clear();
  std::vector<Bytes> restored;
  for (const SoftBits& bits :
       wire::join_stripes(stripes, static_cast<int>(payloads.size()), true)) {
    const auto datagram = wire::read_erased_datagram(bits, false, wire::Decision::kAsAsked);
    if (datagram && datagram->intact) restored.push_back(datagram->payload);
  }
  return restored == payloads;
}

TEST(InterleavedBlock, ComeBackAtAnyDepthAndRate) {
  RandomStream random(1, "stripes");
  for (int depth = 2; depth <= 32; ++depth) {
    for (const fec::PuncturedCode& code : fec::kPuncturedCodes)
      EXPECT_TRUE(survives(code, depth, {}, random)) << depth << ' ' << code.rate();
  }
}

// The manual gives these depths.
TEST(InterleavedBlock, AnyOneCanBeLostFromTheDepthThatTheRateNeeds) {
  RandomStream random(1, "stripes");
  for (const auto& [rate, least] :
       {std::pair{"1/2", 2}, {"2/3", 3}, {"3/4", 4}, {"7/8", 8}, {"9/10", 10}, {"13/14", 14}}) {
    for (int depth = least; depth <= 32; ++depth) {
      for (int lost = 0; lost < depth; ++lost) {
        EXPECT_EQ(survives(fec::punctured_code(rate), depth, std::array{lost}, random),
                  least != 14 || depth != 17)
            << rate << " at depth " << depth << " without " << lost;
      }
    }
  }
}

TEST(InterleavedBlock, NoCodeRestoresMoreThanItsParity) {
  RandomStream random(1, "stripes");
  EXPECT_FALSE(survives(fec::punctured_code("3/4"), 12, std::array{0, 3, 5, 10}, random));
}

Words interleaved(Words more = {}) {
  more.insert(more.begin(), {"fec.code=conv", "fec.rate=2/3", "fec.depth=8", "link.mtu=400"});
  return more;
}

TEST(Interleaver, RestoresALostDatagramOfEveryCodec) {
  for (const std::string scheme : {"ecc", "erec", "h264", "raw-hard", "wyner-ziv"}) {
    for (const int lost : {0, 3, 7}) {
      Rig rig{make_settings(scheme, interleaved())};
      rig.lose([&](const wire::Header& header) {
        return !header.end_of_stream && header.stripe.index == lost;
      });
      for (const ShownPicture& shown : rig.play(moving_clip(5, {64, 48})).played)
        EXPECT_EQ(shown.record.distrusted_mbs(), 0) << scheme << " without stripe " << lost;
    }
  }
}

TEST(Interleaver, CorrectsBitErrorsAndErasuresTogether) {
  for (const Words& link :
       {Words{"channel.ber=5e-4"}, Words{"channel.radio=awgn", "channel.snr_db=5",
                                         "channel.soft=true", "fec.decision=soft"}}) {
    Words words = interleaved({"fec.rate=1/2", "fec.depth=16", "channel.loss=4%"});
    words.insert(words.end(), link.begin(), link.end());
    const v1::Summary run = simulate_clip(moving_clip(20), make_settings("ecc", words));
    EXPECT_GT(run.datagrams_lost(), 3);
    EXPECT_GT(run.bit_errors(), 50);
    EXPECT_EQ(run.frames_damaged(), 0) << link.front();
  }
}

TEST(Interleaver, RetransmissionCompletesABlockThatLostTooMuch) {
  const auto damaged = [](const char* repair) {
    Rig rig{make_settings("ecc", interleaved({repair}))};
    rig.lose([count = 0](const wire::Header& header) mutable {
      return header.sequence > 16 && header.sequence <= 21 && ++count <= 5;
    });
    return rig.play(moving_clip(12)).damaged_pictures().size();
  };
  EXPECT_GT(damaged("repair.retransmit=false"), 0);
  EXPECT_EQ(damaged("repair.retransmit=true"), 0);
}

TEST(Interleaver, BitErrorsThatTheCodeCorrectsAreNoLoss) {
  const auto run = [](Words more) {
    more.insert(more.end(), {"fec.rate=1/2", "link.budget_kbps=400", "channel.delay_ms=20"});
    return simulate_clip(moving_clip(40), make_settings("ecc", interleaved(more)));
  };
  const v1::Summary noisy = run({"channel.ber=1e-3", "repair.retransmit=true"});
  EXPECT_GT(noisy.bit_errors(), 500);
  EXPECT_EQ(noisy.datagrams_resent(), 0);
  EXPECT_EQ(run({"channel.ber=1e-3", "link.adapt=true", "channel.rate_kbps=250"}).wire_bytes(),
            run({"link.adapt=true", "channel.rate_kbps=250"}).wire_bytes());
}

TEST(Interleaver, DamagedCopiesOfAStripeAreCombined) {
  // No stripe comes without errors at this BER, and the code alone fails on many.
  const auto damaged = [](const char* repair) {
    return simulate_clip(moving_clip(20),
                         make_settings("ecc", interleaved({"fec.rate=7/8", "channel.ber=4e-3",
                                                           "channel.delay_ms=5",
                                                           "receiver.latency_ms=800", repair})))
        .datagrams_corrupt();
  };
  EXPECT_GT(damaged("repair.retransmit=false"), 2 * damaged("repair.retransmit=true"));
}

TEST(Interleaver, OnlyPacketRepairCountsAsRepair) {
  const auto repaired = [](int last_lost, const char* repair) {
    Rig rig{make_settings("ecc", interleaved({repair}))};
    rig.lose([last_lost, seen = std::set<int>()](const wire::Header& header) mutable {
      return header.sequence > 16 && header.sequence <= last_lost &&
             seen.insert(header.sequence).second;
    });
    const Rig::Result result = rig.play(moving_clip(12));
    EXPECT_TRUE(result.damaged_pictures().empty());
    int count = 0;
    for (const ShownPicture& shown : result.played) count += shown.record.datagrams_repaired();
    return std::pair(count, std::ranges::count_if(result.reports, &v1::Feedback::has_resend));
  };
  EXPECT_EQ(repaired(17, "repair.retransmit=false").first, 0);
  EXPECT_EQ(repaired(17, "repair.retransmit=true").second, 0) << "the code restores one stripe";
  // Of five that are lost, the code needs three or four to come.
  EXPECT_THAT(repaired(21, "repair.retransmit=true").first, testing::AnyOf(3, 4));
}

TEST(Interleaver, ItsDelayIsCounted) {
  // Pictures are 100 ms apart and too small to fill a block, so each block waits its full time.
  const auto run = [](Words more) {
    more.insert(more.end(), {"fec.depth=32", "channel.delay_ms=20", "codec.quant=31"});
    return simulate_clip(moving_clip(12, {64, 48}), make_settings("ecc", more));
  };
  const v1::Summary at_once = run({"fec.depth_ms=0"});
  const v1::Summary held = run({"fec.depth_ms=200"});
  EXPECT_NEAR(at_once.latency_ms_p50(), 60, 1);
  EXPECT_NEAR(held.latency_ms_p50(), 260, 1);
  EXPECT_EQ(held.frames_damaged(), 0);
  EXPECT_LT(held.wire_bytes(), at_once.wire_bytes() / 2);
  EXPECT_GT(run({"fec.depth_ms=200", "receiver.latency_ms=150"}).frames_damaged(), 3);
}

TEST(Interleaver, ABlockDoesNotWaitForASourceThatStalls) {
  Rig rig{make_settings("ecc", interleaved({"fec.depth=32", "fec.depth_ms=150"}))};
  rig.stall = [](std::int64_t picture) { return Duration{picture == 3 ? 2s : 0s}; };
  const Rig::Result result = rig.play(moving_clip(6, {64, 48}));
  EXPECT_TRUE(result.damaged_pictures().empty());
  EXPECT_LT(result.latency(2), 400ms);
}

TEST(Interleaver, ItsHeadersArePaidForFromTheBudget) {
  for (const char* scheme : {"ecc", "h264"}) {
    const v1::Summary run = simulate_clip(
        moving_clip(50), make_settings(scheme, interleaved({"link.budget_kbps=200"})));
    EXPECT_LE(run.wire_bytes(), 125'000) << scheme;
    EXPECT_GT(run.wire_bytes(), 105'000) << scheme;
  }
}

TEST(Interleaver, RefusesOrWarnsOfWhatCannotWork) {
  EXPECT_THROW(make_settings("ecc", {"fec.depth=8", "link.mtu=200"}), InputError);
  EXPECT_THROW(
      make_settings("ecc", {"fec.depth=8", "channel.schedule=[{at_ms=9,fec.code='none'}]"}),
      InputError);
  SettingsRequest request;
  request.assignments = {"fec.depth=8", "channel.delay_ms=30", "receiver.latency_ms=120"};
  EXPECT_THAT(load_settings(request).warnings,
              testing::ElementsAre(testing::HasSubstr("leaves it 90")));
  request.assignments = {"fec.depth=7"};
  EXPECT_THAT(load_settings(request).warnings,
              testing::ElementsAre(testing::HasSubstr("at least 8")));
}

}  // namespace
}  // namespace rainfade::test
