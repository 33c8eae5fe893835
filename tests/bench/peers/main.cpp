// auto against SRT, RIST and plain RTP, at equal bytes and equal latency. docs/figures.md has the
// method. It prints CSV.
//
//   rainfade-peers SECONDS SEEDS CLIP... [LINK:LATENCY_MS...]
#include <fmt/core.h>

#include <cmath>
#include <cstdio>
#include <filesystem>
#include <map>

#include <algorithm>
#include <tuple>
#include "common/base/error.hpp"
#include "common/base/parallel.hpp"
#include "common/base/text.hpp"
#include "common/program/program.hpp"
#include "lab/sweep/statistics.hpp"
#include "tests/bench/peers/carriage.hpp"
#include "tests/support/files.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::bench {
namespace {

using Words = std::vector<std::string>;
using Kind = Transport::Kind;

constexpr double kWireKbps = 1500;
constexpr int kPilotSeed = 1000;
constexpr std::size_t kPilotPictures = 360;

/// What half the bits cost in dB, by which a pilot that took more than its share is marked down.
constexpr double kDbPerHalving = 4.5;

const std::map<std::string, Words> kLinks = {{"clean", {}},
                                             {"independent", {"channel.loss=5%"}},
                                             {"bursts", {"channel.loss=5%", "channel.burst=3"}}};

struct Peer {
  std::string name;
  std::vector<Transport> shapes;
};

Transport srt_fec(const std::string& shape) { return {Kind::kSrt, "&packetfilter=fec," + shape}; }

const std::vector<Peer> kPeers = {
    {"RTP", {{Kind::kRtp}}},
    {"SRT", {{Kind::kSrt}}},
    {"SRT with FEC",
     {srt_fec("cols:10,rows:1,arq:always"), srt_fec("cols:5,rows:1"),
      srt_fec("cols:8,rows:1,arq:never"), srt_fec("cols:5,rows:1,arq:never"),
      srt_fec("cols:3,rows:1,arq:never"), srt_fec("cols:4,rows:-3,layout:even,arq:never"),
      srt_fec("cols:4,rows:4,layout:even")}},
    {"RIST", {{Kind::kRist, "&rtt-min=100&rtt-max=100&reorder-buffer=5"}, {Kind::kRist}}}};

/// Without our extension, each leaves room for the tools' own headers within 1200 bytes.
const Words kSizes = {"link.mtu=1192", "link.mtu=500"};

/// The pilots run with the first, and shapes are judged by the better of the first two. The last
/// has no way back from a loss.
const std::vector<Words> kRecoveries = {{"codec.intra_period=12"},
                                        {"codec.intra_period=3"},
                                        {"codec.intra_period=2"},
                                        {"codec.intra_period=4"},
                                        {"codec.intra_period=6"},
                                        {"codec.intra_period=30"},
                                        {"codec.intra_period=5", "codec.intra_refresh=true"},
                                        {"codec.intra_period=15", "codec.intra_refresh=true"},
                                        {"codec.intra_period=90"},
                                        {"codec.intra_period=90", "codec.slices=false"},
                                        {"codec.intra_period=0", "codec.slices=false"}};

Words with(Words words, const std::string& more) {
  words.push_back(more);
  return words;
}

template <typename Item, typename Work>
auto in_parallel(const std::vector<Item>& items, Work work) {
  std::vector<decltype(work(items.front()))> results(items.size());
  for_each_in_parallel(static_cast<int>(items.size()),
                       [&](int at) { results[at] = work(items[at]); });
  return results;
}

/// A clip, and its start in each way that a search tries.
struct Subject {
  Subject(const std::string& path, int seconds) : name(std::filesystem::path(path).stem()) {
    ReadOptions options = ReadOptions::whole(path);
    options.size = {352, 288};
    options.rate = {30, 1};
    clip = test::read_clip(options);
    for (std::size_t at = 0; clip.pictures.size() < std::size_t{30} * seconds; ++at)
      clip.pictures.push_back(clip.pictures[at]);
    clip.pictures.resize(std::size_t{30} * seconds);
    pilot = clip;
    pilot.pictures.resize(std::min(kPilotPictures, clip.pictures.size()));
    for (const std::string& size : kSizes) {
      pilots[size] = in_parallel(kRecoveries, [&](const Words& recovery) {
        return std::make_shared<const CodedStream>(pilot, 0.85 * kWireKbps, with(recovery, size));
      });
    }
  }

  std::string name;
  test::Clip clip;
  test::Clip pilot;
  std::map<std::string, std::vector<std::shared_ptr<const CodedStream>>>
      pilots;  // by size, then as kRecoveries
};

struct Entry {
  const Subject* subject;
  const Peer* peer;
  Transport transport;
  std::string size;
  std::vector<Carried> pilots = {};
  Words recovery = {};

  double swell() const {
    double bytes = 0;
    for (const Carried& pilot : pilots) bytes += pilot.wire_bytes;
    return bytes / static_cast<double>(subject->pilots.at(size)[0]->bytes * pilots.size());
  }

  /// Had it recovered in the way that kRecoveries has at `place`.
  double merit(std::size_t place) const {
    double sum = 0;
    for (const Carried& pilot : pilots)
      sum += quality_of(subject->pilot, *subject->pilots.at(size)[place], pilot.in_time).psnr_y;
    return sum / static_cast<double>(pilots.size()) - kDbPerHalving * std::log2(swell());
  }
};

/// Gives each entry so many more pilots, and keeps the `kept` best of each peer on each clip.
void play_round(std::vector<Entry>& entries, Carriage link, int pilots, std::ptrdiff_t kept) {
  std::vector<Carriage> carriages;
  for (const Entry& entry : entries) {
    link.stream = entry.subject->pilots.at(entry.size)[0];
    link.transport = entry.transport;
    for (int count = 0; count < pilots; ++count) {
      link.seed = kPilotSeed + static_cast<int>(entry.pilots.size()) + count;
      carriages.push_back(link);
    }
  }
  const std::vector<Carried> carried = carry(carriages);
  for (std::size_t at = 0; at < carried.size(); ++at)
    entries[at / pilots].pilots.push_back(carried[at]);
  const auto merits = in_parallel(
      entries, [](const Entry& entry) { return std::max(entry.merit(0), entry.merit(1)); });

  std::vector<Entry> best;
  for (std::size_t at = 0; at < entries.size(); ++at) {
    const auto is_better = [&](const Entry& other) {
      const std::size_t place = &other - entries.data();
      return other.subject == entries[at].subject && other.peer == entries[at].peer &&
             std::tie(merits[place], at) > std::tie(merits[at], place);
    };
    if (std::ranges::count_if(entries, is_better) < kept) best.push_back(entries[at]);
  }
  entries = std::move(best);
}

/// Each peer's best for each clip: first its shape and size, and then how it recovers from damage.
std::vector<Entry> search(const std::vector<Subject>& subjects, const Words& loss, int latency_ms) {
  std::vector<Entry> entries;
  for (const Subject& subject : subjects) {
    for (const Peer& peer : kPeers) {
      for (const Transport& shape : peer.shapes) {
        for (const std::string& size : kSizes) entries.push_back({&subject, &peer, shape, size});
      }
    }
  }
  const Carriage link{nullptr, {}, loss, latency_ms, 0};
  play_round(entries, link, 1, 3);
  play_round(entries, link, 2, 1);
  for (Entry& entry : entries) {
    auto merits = in_parallel(
        kRecoveries, [&](const Words& one) { return entry.merit(&one - kRecoveries.data()); });
    // Pilots that were lucky must not lead a peer to give up its key pictures.
    if (!loss.empty()) merits.pop_back();
    entry.recovery = kRecoveries[std::ranges::max_element(merits) - merits.begin()];
  }
  return entries;
}

struct Result {
  Quality quality;
  double wire_kbps = 0;
};

void print_row(const std::string& start, std::span<const Result> results,
               const std::string& settings) {
  Mean psnr;
  Mean damaged;
  Mean rate;
  for (const Result& result : results) {
    psnr.add(result.quality.psnr_y);
    damaged.add(result.quality.damaged_percent);
    rate.add(result.wire_kbps);
  }
  fmt::print("{},{:.2f},{:.2f},{:.1f},{:.0f},\"{}\"\n", start, psnr.estimate().mean,
             psnr.estimate().margin.value_or(0), damaged.estimate().mean, rate.estimate().mean,
             settings);
  std::fflush(stdout);
}

void compare(const std::vector<Subject>& subjects, const std::string& link, int latency_ms,
             int seconds, int seeds) {
  const Words& loss = kLinks.at(link);
  const auto start_of_row = [&](const Subject& subject, const std::string& name) {
    return fmt::format("{},{},{},{}", subject.name, link, latency_ms, name);
  };
  const auto kbps_of = [&](double bytes) { return bytes * 8 / 1000 / seconds; };
  const std::vector<Entry> entries = search(subjects, loss, latency_ms);
  const auto streams = in_parallel(entries, [](const Entry& entry) {
    return std::make_shared<const CodedStream>(entry.subject->clip, kWireKbps / entry.swell(),
                                               with(entry.recovery, entry.size));
  });
  std::vector<Carriage> carriages;
  for (std::size_t at = 0; at < entries.size() * seeds; ++at)
    carriages.push_back({streams[at / seeds], entries[at / seeds].transport, loss, latency_ms,
                         static_cast<int>(at % seeds) + 1});
  const std::vector<Carried> carried = carry(carriages);
  const std::vector<Result> results = in_parallel(carried, [&](const Carried& one) {
    const std::size_t at = (&one - carried.data()) / seeds;
    return Result{quality_of(entries[at].subject->clip, *streams[at], one.in_time),
                  kbps_of(one.wire_bytes)};
  });
  for (std::size_t at = 0; at < entries.size(); ++at) {
    const Entry& entry = entries[at];
    print_row(start_of_row(*entry.subject, entry.peer->name),
              std::span(results).subspan(at * seeds, seeds),
              join(with(with(entry.recovery, entry.size), entry.transport.options), " "));
  }

  for (const Subject& subject : subjects) {
    std::vector<Words> by_seed;
    for (int seed = 1; seed <= seeds; ++seed) {
      Words& words = by_seed.emplace_back(loss);
      words.insert(words.end(),
                   {fmt::format("seed={}", seed), fmt::format("link.budget_kbps={}", kWireKbps),
                    fmt::format("channel.delay_ms={}", kDelayMs),
                    fmt::format("receiver.latency_ms={}", latency_ms)});
    }
    const std::vector<Result> ours = in_parallel(by_seed, [&](const Words& words) {
      const v1::Summary summary =
          test::simulate_clip(subject.clip, test::make_settings("auto", words));
      return Result{{summary.psnr_y(), 100.0 * static_cast<double>(summary.frames_damaged()) /
                                           static_cast<double>(summary.frames())},
                    kbps_of(static_cast<double>(summary.wire_bytes()))};
    });
    print_row(start_of_row(subject, "auto"), ours, "");
  }
}

void peers_main(const Words& arguments) {
  const auto count_at = [&](std::size_t at) {
    return at < arguments.size() ? parse_number<int>(arguments[at]).value_or(0) : 0;
  };
  const int seconds = count_at(0);
  const int seeds = count_at(1);
  std::vector<Subject> subjects;
  std::vector<std::pair<std::string, int>> cases;
  for (std::size_t at = 2; at < arguments.size() && seconds > 0; ++at) {
    const auto words = split(arguments[at], ':');
    const std::string link(words.front());
    if (kLinks.contains(link)) {
      cases.emplace_back(link, std::max(parse_number<int>(words.back()).value_or(0), kDelayMs + 1));
    } else {
      subjects.emplace_back(arguments[at], seconds);
    }
  }
  if (seeds < 1 || subjects.empty() || cases.empty())
    throw InputError(
        "give SECONDS SEEDS CLIP... LINK:LATENCY_MS..., where a link is clean, independent or "
        "bursts");
  fmt::print(
      "clip,link,latency_ms,transport,psnr_y,psnr_y_ci95,damaged_percent,wire_kbps,settings\n");
  for (const auto& [link, latency_ms] : cases) compare(subjects, link, latency_ms, seconds, seeds);
}

}  // namespace
}  // namespace rainfade::bench

int main(int argc, char** argv) {
  return rainfade::run_program("rainfade-peers", argc, argv, rainfade::bench::peers_main);
}
