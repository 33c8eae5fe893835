#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/base/text_lines.hpp"
#include "lab/import/readers.hpp"

namespace rainfade::imported {
namespace {

constexpr std::int64_t kMostPings = 5'000'000;
constexpr double kUsualPingStepMs = 1000;

bool mentions(std::string_view line, std::string_view words) {
  return line.find(words) != std::string_view::npos;
}

/// The number that follows `lead` in `line`, with a decimal point or comma.
std::optional<double> number_after(std::string_view line, std::string_view lead) {
  const std::size_t at = line.find(lead);
  if (at == std::string_view::npos) return std::nullopt;
  line.remove_prefix(at + lead.size());
  std::string digits(line.substr(0, line.find_first_not_of("0123456789.,")));
  std::ranges::replace(digits, ',', '.');
  return parse_number<double>(digits);
}

class PingLog {
 public:
  PingLog(std::string_view text, const std::string& file_name) : lines_(text, file_name) {
    finding_.source = file_name;
    finding_.loss_gives_way = true;
    while (const auto line = lines_.next()) take(trim(*line));
    if (std::ranges::none_of(rtts_ms_, &std::optional<double>::has_value))
      lines_.refuse("no ping was answered, so there is nothing to tell of the link");
  }

  Finding finish(Hints& hints) {
    const double step_ms = find_step(hints);
    Series& delays = finding_.series[Recorded::kDelay];
    for (std::size_t ping = 0; ping < rtts_ms_.size(); ++ping) {
      if (rtts_ms_[ping])
        delays.push_back({step_ms * static_cast<double>(ping), *rtts_ms_[ping] / 2});
    }
    finding_.length_ms = step_ms * static_cast<double>(rtts_ms_.size());
    if (first_stamp_) finding_.start_date_ms = first_stamp_->ms - step_ms * first_stamp_->value;
    finding_.format = fmt::format("ping's output: {} sent {} ms apart, and {} answered",
                                  rtts_ms_.size(), number_text(step_ms), delays.size());
    finding_.notes.emplace_back(
        "ping cannot tell the two ways apart: each is given half of the RTT, and all loss is put "
        "on the way out");
    find_losses(step_ms, rtts_ms_.size() - delays.size());
    return finding_;
  }

 private:
  void take(std::string_view line) {
    if (mentions(line, "packets transmitted")) return take_summary(line);
    const bool is_reply = mentions(line, "time=") || mentions(line, "time<");
    std::optional<double> sequence = number_after(line, "seq=");
    if (!sequence) sequence = number_after(line, "icmp_seq ");
    // Windows numbers nothing, and prints a line for each ping.
    const bool is_unnumbered = line.starts_with("Reply from") ||
                               line.starts_with("Request timed out") ||
                               mentions(line, "General failure");
    if (!sequence && !is_unnumbered) {
      if (is_reply || mentions(line, "bytes from"))
        lines_.refuse(excerpt(line) + " is cut short; remove or mend it");
      if (line.starts_with("PING ") || line.starts_with("Pinging ")) take_heading(line);
      return;
    }
    if (has_ended_) refuse_second_run();
    const std::int64_t ping = sequence ? place_of(*sequence) : std::ssize(rtts_ms_);
    extend_to(static_cast<double>(ping) + 1);
    if (!is_reply) {
      if (mentions(line, "bytes from"))
        lines_.refuse(excerpt(line) + " has no time; remove or mend it");
      return;
    }
    const auto rtt_ms = mentions(line, "time<") ? 0.5 : number_after(line, "time=");
    if (!rtt_ms || *rtt_ms > 120'000 || !mentions(line.substr(line.find("time")), "ms"))
      lines_.refuse(excerpt(line.substr(line.find("time"))) + " is not a round trip in ms");
    if (rtts_ms_[ping] && !mentions(line, "DUP")) refuse_second_run();
    if (rtts_ms_[ping]) return;
    rtts_ms_[ping] = rtt_ms;
    if (const auto stamp = line.starts_with('[') ? number_after(line, "[") : std::nullopt) {
      last_stamp_ = {1000 * *stamp - *rtt_ms, static_cast<double>(ping)};
      first_stamp_ = first_stamp_.value_or(*last_stamp_);
    }
  }

  [[noreturn]] void refuse_second_run() const {
    lines_.refuse("a second run of ping starts here; give each a file of its own");
  }

  /// BusyBox and macOS count from 0.
  void take_heading(std::string_view line) {
    if (!rtts_ms_.empty()) refuse_second_run();
    first_number_ = mentions(line, "): ") && mentions(line, "data bytes") ? 0 : 1;
  }

  void take_summary(std::string_view line) {
    has_ended_ = true;
    const double sent = parse_number<double>(line.substr(0, line.find(' '))).value_or(0);
    if (const auto ms = number_after(line, ", time "); ms && sent > 1)
      summary_step_ms_ = *ms / (sent - 1);
    if (first_number_.value_or(1) <= 1) extend_to(sent);
  }

  /// Numbers have 16 bits, and a late answer may come after later ones.
  std::int64_t place_of(double sequence) {
    if (sequence > 1e9) lines_.refuse("this sequence number is too large");
    // A log with no heading is an excerpt, and starts where it starts.
    if (!first_number_ || (sequence == 0 && rtts_ms_.empty()))
      first_number_ = std::llround(sequence);
    const std::int64_t number = std::llround(sequence) - *first_number_;
    const std::int64_t place =
        rtts_ms_.empty()
            ? number
            : std::ssize(rtts_ms_) + static_cast<std::int16_t>(number - std::ssize(rtts_ms_));
    if (place < 0)
      lines_.refuse(
          "this sequence number is before the first; give each run of ping a file of its own");
    return place;
  }

  void extend_to(double pings) {
    if (!(pings <= kMostPings))
      lines_.refuse(fmt::format("a log may have at most {} pings", kMostPings));
    if (pings > static_cast<double>(rtts_ms_.size()))
      rtts_ms_.resize(static_cast<std::size_t>(pings));
  }

  double find_step(Hints& hints) {
    if (hints.step_ms) {
      hints.used.insert("--step");
      return *hints.step_ms;
    }
    if (first_stamp_ && last_stamp_->value > first_stamp_->value &&
        last_stamp_->ms > first_stamp_->ms)
      return (last_stamp_->ms - first_stamp_->ms) / (last_stamp_->value - first_stamp_->value);
    if (summary_step_ms_ > 0) return summary_step_ms_;
    finding_.notes.emplace_back(
        "it has no times, so pings are taken to be a second apart; --step MS says otherwise");
    return kUsualPingStepMs;
  }

  /// One lost ping says nothing of how long the link was down. A run of them is taken for an outage
  /// if the log's losses cluster, or else if chance would hardly give a run so long.
  double shortest_outage(double lost) const {
    const auto pings = static_cast<double>(rtts_ms_.size());
    double runs = 0;
    for (std::size_t ping = 0; ping < rtts_ms_.size(); ++ping)
      runs += !rtts_ms_[ping] && (ping == 0 || rtts_ms_[ping - 1]) ? 1 : 0;
    if (!are_independent(lost, runs, pings)) return 2;
    const double chance = std::min(runs / (pings - lost), lost / pings);
    return std::max(std::log(0.05 / pings) / std::log(chance), 2.0);
  }

  /// Outages are replayed on the clock, and the other losses are spread evenly.
  void find_losses(double step_ms, std::size_t lost) {
    if (lost == 0) return void(finding_.series[Recorded::kLoss] = {{0, 0}});
    const auto pings = static_cast<double>(rtts_ms_.size());
    const double shortest = shortest_outage(static_cast<double>(lost));
    Series losses = {{0, 0}};
    double in_outages = 0;
    for (auto first = rtts_ms_.begin(); first != rtts_ms_.end();) {
      const auto end =
          std::find_if(first, rtts_ms_.end(), [](const auto& rtt) { return rtt.has_value(); });
      if (static_cast<double>(end - first) >= shortest) {
        losses.push_back({step_ms * static_cast<double>(first - rtts_ms_.begin()), 1});
        losses.push_back({step_ms * static_cast<double>(end - rtts_ms_.begin()), 0});
        in_outages += static_cast<double>(end - first);
      }
      first = std::find(end, rtts_ms_.end(), std::nullopt);
    }
    const double scattered = static_cast<double>(lost) - in_outages;
    for (Sample& sample : losses)
      sample.value = std::max(sample.value, scattered / (pings - in_outages));
    finding_.notes.push_back(
        fmt::format("runs of lost pings that are replayed as outages: {}; other lost pings, which "
                    "are spread evenly since nothing tells how long they last: {}",
                    losses.size() / 2, scattered));
    finding_.series[Recorded::kLoss] = std::move(losses);
  }

  TextLines lines_;
  Finding finding_;
  std::vector<std::optional<double>> rtts_ms_;  // by ping; nothing for one that was lost
  std::optional<Sample> first_stamp_;           // the date at which a ping left, and its number
  std::optional<Sample> last_stamp_;
  double summary_step_ms_ = 0;
  std::optional<std::int64_t> first_number_;
  bool has_ended_ = false;
};

}  // namespace

bool looks_like_ping(std::string_view text) {
  const std::string_view start = text.substr(0, 4096);
  return trim(start).starts_with("PING ") || mentions(start, "bytes from ") ||
         mentions(start, "icmp_seq=") || mentions(start, "Pinging ") ||
         mentions(start, "Reply from ");
}

Finding read_ping(std::string_view text, const std::string& file_name, Hints& hints) {
  return PingLog(text, file_name).finish(hints);
}

}  // namespace rainfade::imported
