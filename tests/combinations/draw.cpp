#include "tests/combinations/draw.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/settings/link_rules.hpp"
#include "common/settings/load.hpp"
#include "common/settings/presets.hpp"
#include "common/settings/schedule.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::test {
namespace {

/// Each entry is "key=a,b,c", or several of those that are drawn together, parted by spaces.
using Choices = std::vector<std::string_view>;

const Choices kStages = {
    "codec.name=h263,h264,h265,raw,wyner-ziv",
    "codec.quant=1,2,10,31",
    "codec.bitrate_kbps=20,300",
    "codec.intra_period=1,3,7",
    "codec.layout=plain,resync,erec",
    "codec.erec_level=gob,macroblock,block",
    "codec.packet_bits=32,200,5000",
    "codec.gob_headers=true,false",
    "codec.forced_update=1,3",
    "codec.prediction=still,neighbour",
    "codec.checksum_bits=4,16",
    "codec.source_model=none,rows,ihvsm,plus,columns",
    "codec.soft_inputs=joint,separate codec.bit_mapping=gray,binary",
    "codec.key_period=1 codec.key_differences=true",
    "codec.checksum_bits=4,16 codec.on_alarm=reprocess",
    "codec.iterations=2",
    "codec.estimator=map,mmse",
    "codec.bit_planes=1,3,4",
    "codec.key_quant=10,45",
    "codec.key_period=1",
    "codec.preset=ultrafast,medium",
    "codec.profile=baseline,main codec.level=1,2,4.1",
    "codec.slices=false",
    "codec.intra_refresh=true",
    "fec.code=none,conv,conv,rs,auto",
    "fec.rate=1/2,3/4,13/14,auto",
    "fec.decision=soft",
    "fec.interleave=false",
    "fec.depth=2,7,32",
    "fec.code=conv fec.rate=1/2,7/8,auto",
    "fec.code=conv fec.depth=3,8,16 fec.depth_ms=0,30,100,1000",
    "fec.word_bytes=32,33 fec.data_bytes=16,31",
    "fec.rescue=none,consensus,majority,guided,plurality",
    "fec.code=conv fec.generators=561/752,133/171,7/5",
    "fec.code=conv fec.pattern=1/1,110/101,1111111111111111/1000000000000000",
    "feedback.ifr=true feedback.ifr_for=intra",
    "feedback.ifr=true,false",
    "feedback.newpred=off,ack,nack",
    "feedback.fallback_ms=0,100,750",
    "link.controller=packet-train,delivery-rate",
    "feedback.references=1,3,64",
    "repair.parity=0,0.1,0.5,1,auto",
    "repair.parity=0.3,auto repair.span=1,4,16",
    "repair.span=2",
    "repair.retransmit=true,false",
    "link.budget_kbps=0,30,200,3000",
    "link.adapt=true,false",
    "receiver.conceal=copy,motion,spatial,boundary,hybrid",
    "receiver.recover_vectors=false",
    "receiver.vector_match=boundary",
    "receiver.noise_scale=0.5,4",
};

/// These make the sender's own picture wrong, so they go only with a link that may do damage.
const Choices kFaults = {"codec.soft_error_rate=1e-5,1e-3",
                         "codec.soft_error_block=memory,vectors"};

const Choices kLosslessLink = {
    "channel.delay_ms=5,40,300,2000",
    "channel.delay_ms=20,100",
    "back_channel.delay_ms=0,30,250",
    "channel.jitter_ms=2,30 channel.jitter_reorders=true,false",
    "channel.reorder=0.1,0.5 channel.reorder_ms=5,60",
    "channel.duplicate=0.1,1",
    "channel.rate_kbps=5000,100000 channel.queue_ms=60000",
    "channel.overhead_bytes=28",
    "channel.queue=codel channel.codel_target_ms=10000 channel.ecn=true,false",
    "channel.start_ms=random,500",
    "channel.outage_gap_ms=100",
    "channel.spare_bytes=12",
    "channel.doppler_hz=10",
};

const Choices kHarmfulLink = {
    "channel.loss=0.02,0.2,1",
    "channel.loss=0.1 channel.burst=2,5",
    "channel.burst=3",
    "channel.loss=0.1 channel.burst_ms=5,80",
    "channel.rate_kbps=100,2000 channel.queue_bytes=0,3000",
    "channel.rate_kbps=50,500 channel.queue=codel",
    "channel.rate_kbps=200,3000 channel.cross=[{kind='cubic'}],[{kind='web'}],[{kind='video'}]",
    "channel.cross=[{kind='cubic'}],[{kind='video'}]",
    "channel.ber=1e-4,3e-3,0.05",
    "channel.ber=1e-3 channel.ber_burst=10,200",
    "channel.byte_error_rate=1e-3,2e-2",
    "channel.radio=awgn,rayleigh,dqpsk-fading channel.snr_db=4,20 channel.soft=true,false",
    "channel.outage_ms=30,400 channel.outage_gap_ms=200",
    "channel.rate_kbps=20,300 channel.queue_ms=0,50,2000",
    "back_channel.loss=0.3",
    "back_channel.cut=true",
    "receiver.latency_ms=10,120,1500",
    "receiver.patience_ms=0,200",
};

const Choices kLosslessSteps = {
    "codec.quant=2,25",
    "codec.bitrate_kbps=0,100",
    "codec.intra_period=0,2",
    "fec.code=none,conv,auto",
    "fec.rate=2/3,auto",
    "fec.interleave=false",
    "feedback.ifr=true,false",
    "feedback.newpred=off,ack,nack",
    "repair.parity=0,0.5,auto",
    "repair.retransmit=true,false",
    "link.budget_kbps=0,100",
    "link.adapt=true,false",
    "delay_ms=0,150",
    "duplicate=0.5",
    "jitter_ms=10",
};

const Choices kHarmfulSteps = {"loss=0,0.3",     "down=true,false", "ber=0,1e-3",
                               "rate_kbps=50,0", "delay_ms=150",    "back_channel.cut=true,false"};

const Choices kLosslessPaths = {"path3.delay_ms=0,50", "path3.delay_ms=5 path4.duplicate=0.5",
                                "path2.jitter_ms=10"};
const Choices kHarmfulPaths = {"path2.down=true", "path2.loss=0.3", "path2.ber=1e-2",
                               "path3.rate_kbps=20"};

class Drawer {
 public:
  explicit Drawer(std::uint64_t number) : random_(number, "combination") {}

  int between(int least, int most) { return random_int(random_, least, most); }

  template <typename List>
  auto one_of(const List& list) {
    return list[between(0, static_cast<int>(list.size()) - 1)];
  }

  /// Adds `count` entries of `choices`, each in place of any value that its keys had.
  void add(const Choices& choices, int count, std::vector<std::string>& settings) {
    while (count-- > 0) {
      for (const std::string_view part : split(one_of(choices), ' ')) {
        const std::string lead(part.substr(0, part.find('=') + 1));
        std::erase_if(settings, [&](const std::string& other) { return other.starts_with(lead); });
        settings.push_back(lead + std::string(one_of(split(part.substr(lead.size()), ','))));
      }
    }
  }

  std::string schedule(bool is_lossless, int length_ms) {
    std::vector<std::string> steps;
    for (int left = between(1, 3), at_ms = 0; left > 0; --left) {
      std::vector<std::string> changes;
      add(is_lossless || between(0, 1) == 0 ? kLosslessSteps : kHarmfulSteps, between(1, 2),
          changes);
      for (std::string& change : changes) change.insert(change.find('=') + 1, "'").append("'");
      steps.push_back(
          fmt::format("{{at_ms={},{}}}", at_ms += between(0, length_ms / 2), join(changes, ",")));
    }
    return "channel.schedule=[" + join(steps, ",") + "]";
  }

 private:
  RandomStream random_;
};

/// No receiver can foresee a jump in delay, so a link that has one is harmless only where the
/// reordering tolerance covers it. This adds the jumps to the tolerance, as the manual advises.
void tolerate_jumps_in_delay(std::vector<std::string>& words) try {
  SettingsRequest request;
  request.assignments = words;
  const Settings settings = load_settings(request).settings;
  const std::vector<Settings> states = timeline(settings);
  double jumps_ms = 0;
  for (std::size_t at = 1; at < states.size(); ++at)
    jumps_ms +=
        std::max(states[at].channel().delay_ms() - states[at - 1].channel().delay_ms(), 0.0);
  const double usual_ms = std::max(settings.receiver().patience_ms(), kUsualPatienceMs);
  if (jumps_ms > 0) words.push_back(fmt::format("receiver.patience_ms={}", usual_ms + jumps_ms));
} catch (const InputError&) {
  // The test expects that refusal to be clear.
}

}  // namespace

Combination draw_combination(std::uint64_t number, bool at_odd_size) {
  Drawer draw(number);
  Combination drawn;
  drawn.size = {draw.between(16, 72), draw.between(16, 56)};
  if (at_odd_size) drawn.size = {drawn.size.width | 1, drawn.size.height | 1};
  drawn.pictures = draw.between(1, 14);
  drawn.rate = draw.one_of(std::array{5, 15, 30, 60});
  drawn.is_lossless = draw.between(0, 1) == 0;

  std::vector<std::string>& settings = drawn.settings;
  // Most schemes are of one paper's method, and the two that combine most would be drawn too
  // seldom.
  const std::string scheme = draw.between(0, 3) == 0 ? draw.one_of(std::array{"auto", "ecc-ifr"})
                                                     : draw.one_of(all_schemes()).name;
  settings = {"scheme=" + scheme, fmt::format("seed={}", draw.between(1, 1000))};
  draw.add(kStages, draw.between(0, 6), settings);
  draw.add({"link.mtu=128,160,161,200,250,333,576,1500,9000"}, draw.between(0, 1), settings);
  draw.add(kLosslessLink, draw.between(0, 4), settings);
  if (!drawn.is_lossless) {
    draw.add(kHarmfulLink, draw.between(1, 3), settings);
    draw.add(kFaults, std::max(draw.between(-5, 2), 0), settings);
  }
  if (draw.between(0, 2) == 0)
    settings.push_back(draw.schedule(drawn.is_lossless, 1000 * drawn.pictures / drawn.rate));
  if (draw.between(0, 3) == 0) {
    draw.add({"path2.delay_ms=0,20,200 link.paths=auto,auto,duplicate,split,first"}, 1, settings);
    draw.add(drawn.is_lossless ? kLosslessPaths : kHarmfulPaths, draw.between(0, 2), settings);
  }
  if (drawn.is_lossless) tolerate_jumps_in_delay(settings);
  return drawn;
}

}  // namespace rainfade::test
