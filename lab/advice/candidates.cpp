#include "lab/advice/candidates.hpp"

#include <algorithm>

#include "common/base/text.hpp"
#include "common/settings/schedule.hpp"

namespace rainfade {

std::string Candidate::name() const {
  return settings.empty() ? scheme : scheme + " " + join(settings, " ");
}

std::vector<Candidate> candidates_for(const Settings& settings) {
  const std::vector<Settings> states = timeline(settings);
  const auto ever = [&](auto holds) {
    return std::ranges::any_of(states,
                               [&](const Settings& state) { return holds(state.channel()); });
  };
  std::vector<Candidate> all = {
      {"auto"},
      {"auto", {"repair.retransmit=false"}},
      {"auto", {"repair.parity=0", "codec.slices=false"}},
      {"h264", {"codec.intra_period=0", "codec.slices=false"}},
      {"h264", {"codec.intra_period=10"}},
      {"h264", {"codec.intra_period=15", "codec.intra_refresh=true", "repair.parity=0.3"}},
      {"ifr", {"repair.parity=auto", "repair.retransmit=true"}}};
  for (const std::string share : {"0", "0.15", "0.3", "0.6"})
    all.push_back({"auto", {"repair.parity=" + share}});

  // Only H.263's datagrams are of any use once a bit is wrong.
  if (ever([](const auto& link) {
        return link.ber() > 0 || link.byte_error_rate() > 0 || link.radio() != "none";
      })) {
    all.insert(all.end(), {{"ifr"}, {"resync"}, {"erec"}});
    for (const std::string rate : {"auto", "1/2", "3/4", "7/8"}) {
      all.push_back({"ecc-ifr", {"fec.rate=" + rate}});
      if (settings.channel().soft()) all.back().settings.emplace_back("fec.decision=soft");
    }
  }
  if (ever([](const auto& link) { return link.rate_kbps() > 0 || link.has_trace(); })) {
    for (Candidate& candidate : all) {
      if (candidate.scheme != "auto") candidate.settings.emplace_back("link.adapt=true");
    }
    all.push_back({"auto", {"link.adapt=false"}});
  }
  return all;
}

}  // namespace rainfade
