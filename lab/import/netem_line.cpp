#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <span>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/base/text_lines.hpp"
#include "lab/import/readers.hpp"

namespace rainfade::imported {
namespace {

/// netem counts packets where we count bytes or bits. They are taken to be of this size.
constexpr double kNetemPacketBytes = 1200;

/// It charges for the headers of Ethernet, IPv4 and UDP.
constexpr double kNetemHeaderBytes = 42;

using Suffix = std::pair<std::string_view, double>;

/// As in tc(8), to milliseconds, kbit/s and shares. There "bps" is bytes a second.
constexpr std::array<Suffix, 11> kTcTimes = {{{"", 1e-3},
                                              {"us", 1e-3},
                                              {"usec", 1e-3},
                                              {"usecs", 1e-3},
                                              {"ms", 1},
                                              {"msec", 1},
                                              {"msecs", 1},
                                              {"s", 1e3},
                                              {"sec", 1e3},
                                              {"secs", 1e3},
                                              {"ns", 1e-6}}};
constexpr std::array<Suffix, 14> kTcRates = {{{"", 1e-3},
                                              {"bit", 1e-3},
                                              {"kbit", 1},
                                              {"mbit", 1e3},
                                              {"gbit", 1e6},
                                              {"kibit", 1.024},
                                              {"mibit", 1048.576},
                                              {"gibit", 1073741.824},
                                              {"bps", 8e-3},
                                              {"kbps", 8},
                                              {"mbps", 8e3},
                                              {"gbps", 8e6},
                                              {"kibps", 8.192},
                                              {"mibps", 8388.608}}};
constexpr std::array<Suffix, 2> kTcShares = {{{"", 0.01}, {"%", 0.01}}};
constexpr std::array<Suffix, 1> kTcCounts = {{{"", 1}}};

class NetemLine {
 public:
  explicit NetemLine(std::string_view line) : text_(lower_case(line)) {
    std::ranges::replace_if(
        text_, [](unsigned char c) { return std::isspace(c) != 0 || c == '\\'; }, ' ');
    words_ = split(text_, ' ');
    std::erase(words_, "");
    if (const auto name = std::ranges::find(words_, "netem"); name != words_.end())
      words_.erase(words_.begin(), name + 1);
    finding_.source = "--netem";
    finding_.format = "a netem line";
  }

  Finding read() {
    if (words_.empty())
      throw InputError("--netem is empty; give it a line such as 'delay 40ms loss 1%'");
    while (next_ < words_.size()) read_option(words_[next_++]);
    set_delay();
    if (kbps_ > 0) set_bottleneck();
    return finding_;
  }

 private:
  void read_option(std::string_view option) {
    option_ = option;
    if (option == "delay" || option == "latency") return read_delay();
    if (option == "loss" || option == "drop") return read_loss();
    if (option == "rate") return read_rate();
    if (option == "limit") {
      limit_ = required(kTcCounts);
    } else if (option == "duplicate") {
      set("duplicate", correlated_share());
    } else if (option == "corrupt") {
      set("ber", correlated_share() / (8 * kNetemPacketBytes));
      note(fmt::format("corrupt flips one bit of a packet, which is taken to have {} bytes",
                       kNetemPacketBytes));
    } else if (option == "reorder") {
      sent_at_once_ = correlated_share();
    } else if (option == "gap") {
      if (required(kTcCounts) > 1) note("gap is left out: any datagram may be reordered");
    } else if (option == "distribution" && next_ < words_.size()) {
      if (words_[next_++] != "uniform") is_deviation_ = true;
    } else if (option == "seed" || option == "refcnt") {
      required(kTcCounts);
    } else if (option == "dev" || option == "parent") {
      next_ = std::min(next_ + 1, words_.size());
    } else if (option != "root" && !option.ends_with(':')) {  // `tc qdisc show` prints a handle
      throw InputError(
          fmt::format("--netem cannot take {}; it knows delay, distribution, loss, corrupt, "
                      "duplicate, reorder, gap, rate and limit",
                      excerpt(option)));
    }
  }

  void read_delay() {
    delay_ms_ = required(kTcTimes);
    jitter_ms_ = optional(kTcTimes).value_or(0);
    if (optional(kTcShares).value_or(0) > 0) note("the jitter's correlation is left out");
  }

  void read_loss() {
    if (skip("gemodel")) return read_gilbert_elliott();
    if (skip("state"))
      throw InputError("--netem cannot take 'loss state'; write it as 'loss gemodel'");
    skip("random");
    set("loss", correlated_share());
  }

  /// `tc qdisc show` names each of the four numbers.
  void read_gilbert_elliott() {
    const auto named = [this](std::string_view name) {
      skip(name);
      return optional(kTcShares);
    };
    skip("p");
    const double enter = required(kTcShares);
    const double leave = named("r").value_or(1 - enter);
    const double loss_bad = named("1-h").value_or(1);
    const double loss_good = named("1-k").value_or(0);
    if (leave <= 0)
      throw InputError("--netem: with r = 0, gemodel would never leave its bad state");
    set("loss", (leave * loss_good + enter * loss_bad) / (enter + leave));
    set("burst", 1 / leave);
    set("loss_bad", loss_bad);
    set("loss_good", loss_good);
  }

  void read_rate() {
    kbps_ = required(kTcRates);
    skip("packetoverhead");
    overhead_bytes_ = optional(kTcCounts).value_or(0);
    if (optional(kTcCounts)) note("cells are left out");
    optional(kTcCounts);
  }

  void set_delay() {
    if (delay_ms_ == 0 && jitter_ms_ == 0) return;
    note(
        "netem delays one way only, and here feedback gets the same; for none, add "
        "back_channel.delay_ms=0 reverse.delay_ms=0");
    if (sent_at_once_ > 0) {
      set("reorder", 1 - sent_at_once_);
      set("reorder_ms", delay_ms_);
      finding_.settings["back_channel.delay_ms"] = finding_.settings["reverse.delay_ms"] =
          number_text(delay_ms_);
      note("reorder sends a share at once, so the delay of the rest is channel.reorder_ms");
    } else {
      set("delay_ms", delay_ms_);
    }
    if (jitter_ms_ == 0) return;
    // An even spread over the delay +- j has a standard deviation of j / sqrt(3).
    set("jitter_ms", jitter_ms_ * (is_deviation_ ? std::sqrt(3) : 1));
    if (is_deviation_)
      note("the jitter is spread evenly, with the standard deviation of the distribution");
    // With a rate, netem sends each packet after the one before.
    if (kbps_ == 0) finding_.settings["channel.jitter_reorders"] = "true";
  }

  void set_bottleneck() {
    set("rate_kbps", kbps_);
    set("overhead_bytes", std::round(kNetemHeaderBytes + overhead_bytes_));
    if (!limit_)
      return note("netem's queue holds 1,000 packets unless told; add 'limit 1000' to match it");
    // Its limit counts the packets that are being delayed too. A stream that fills the link has the
    // least room to queue, and a slow one nearly all, so neither is given under half.
    const double limit_bytes = *limit_ * kNetemPacketBytes;
    const double in_flight_bytes = kbps_ * delay_ms_ / 8;
    set("queue_bytes",
        std::round(std::min(std::max(limit_bytes - in_flight_bytes, limit_bytes / 2), 64e6)));
    note(fmt::format(
        "limit counts packets, which are taken to have {} bytes, and includes those in flight",
        kNetemPacketBytes));
    if (in_flight_bytes > limit_bytes / 2)
      note(
          fmt::format("the queue is left at half of the limit, which holds for a stream of {:.0f} "
                      "kbit/s; under netem a faster one has less room, and none passes {:.0f}",
                      4 * limit_bytes / delay_ms_, std::min(8 * limit_bytes / delay_ms_, kbps_)));
  }

  double correlated_share() {
    const double share = required(kTcShares);
    if (optional(kTcShares).value_or(0) > 0)
      note(fmt::format("the correlation of {} is left out", option_));
    return share;
  }

  bool skip(std::string_view word) {
    const bool is_there = next_ < words_.size() && words_[next_] == word;
    next_ += is_there ? 1 : 0;
    return is_there;
  }

  /// The next word, if it starts as a number does.
  std::optional<double> optional(std::span<const Suffix> units) {
    if (next_ == words_.size() || words_[next_].find_first_of("0123456789.") != 0)
      return std::nullopt;
    const std::string_view word = words_[next_++];
    const std::size_t end = std::min(word.find_first_not_of("0123456789."), word.size());
    const auto number = parse_number<double>(word.substr(0, end));
    const auto unit = std::ranges::find(units, word.substr(end), &Suffix::first);
    if (!number || unit == units.end() || *number > 1e12)
      throw InputError(
          fmt::format("--netem: {} cannot be {}; see tc-netem(8)", option_, excerpt(word)));
    return *number * unit->second;
  }

  double required(std::span<const Suffix> units) {
    if (const auto value = optional(units)) return *value;
    throw InputError(fmt::format("--netem: {} needs a number after it", option_));
  }

  void set(const std::string& name, double value) {
    finding_.settings["channel." + name] = number_text(value);
  }
  void note(std::string text) { finding_.notes.push_back(std::move(text)); }

  std::string text_;
  std::vector<std::string_view> words_;
  std::size_t next_ = 0;
  std::string_view option_;
  Finding finding_;
  double delay_ms_ = 0;
  double jitter_ms_ = 0;
  bool is_deviation_ = false;
  double sent_at_once_ = 0;
  double kbps_ = 0;
  double overhead_bytes_ = 0;
  std::optional<double> limit_;
};

}  // namespace

Finding read_netem(std::string_view line) { return NetemLine(line).read(); }

}  // namespace rainfade::imported
