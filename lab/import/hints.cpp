#include "lab/import/hints.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/base/text_lines.hpp"

namespace rainfade::imported {
namespace {

struct Spelling {
  Role role;
  std::string_view words;  // parted by spaces
  Unit unit;
};

constexpr std::array<Spelling, 11> kSpellings = {{
    {Role::kTime, "s sec secs seconds", {"s", 1000}},
    {Role::kTime, "ms msec millis milliseconds", {"ms", 1}},
    {Role::kTime, "us \u00b5s \u03bcs usec microseconds", {"us", 1e-3}},
    {Role::kTime, "ns nanoseconds", {"ns", 1e-6}},
    {Role::kTime, "days", {"days", 86'400'000}},
    {Role::kRate, "bps bit/s bits/s", {"bit/s", 1e-3}},
    {Role::kRate, "kbps kbit/s kbit kbits/s", {"kbit/s", 1}},
    {Role::kRate, "mbps mbit/s mbit mbits/s", {"Mbit/s", 1e3}},
    {Role::kRate, "gbps gbit/s gbit gbits/s", {"Gbit/s", 1e6}},
    {Role::kLoss, "percent % pct", {"percent", 0.01}},
    {Role::kLoss, "share fraction ratio", {"shares of 1", 1}},
}};

/// Only a capital B tells these from bits, so their case counts.
constexpr std::array<Spelling, 4> kByteSpellings = {{
    {Role::kRate, "Bps B/s bytes/s Bytes/s", {"bytes/s", 8e-3}},
    {Role::kRate, "kBps KBps kB/s KB/s", {"kB/s", 8}},
    {Role::kRate, "MBps mBps MB/s", {"MB/s", 8e3}},
    {Role::kRate, "GBps GB/s", {"GB/s", 8e6}},
}};

std::optional<Unit> spelt(std::span<const Spelling> spellings, Role role, std::string_view word) {
  for (const Spelling& spelling : spellings) {
    if (spelling.role == role && std::ranges::count(split(spelling.words, ' '), word) > 0)
      return spelling.unit;
  }
  return std::nullopt;
}

}  // namespace

std::string_view option_of(Role role) {
  constexpr std::array<std::string_view, 5> kOptions = {"--time", "--rate", "--delay", "--rtt",
                                                        "--loss"};
  return kOptions[static_cast<std::size_t>(role)];
}

std::optional<Unit> find_unit(Role role, std::string_view word) {
  if (role == Role::kDelay || role == Role::kRtt) role = Role::kTime;
  if (const auto bytes = spelt(kByteSpellings, role, word)) return bytes;
  return spelt(kSpellings, role, lower_case(word));
}

std::string_view units_of(Role role) {
  if (role == Role::kRate) return "bps, kbps, mbps or gbps, or in bytes as B/s, kB/s or MB/s";
  if (role == Role::kTime) return "s, ms, us or days";
  return role == Role::kLoss ? "percent or share" : "s, ms or us";
}

ColumnHint ColumnHint::parse(Role role, const std::string& text) {
  const std::size_t colon = text.rfind(':');
  if (colon == std::string::npos) return {text, std::nullopt};
  if (const auto unit = find_unit(role, text.substr(colon + 1)))
    return {text.substr(0, colon), unit};
  throw InputError(fmt::format("{} has no unit {}; write COLUMN:UNIT, with {}", option_of(role),
                               excerpt(text.substr(colon + 1)), units_of(role)));
}

}  // namespace rainfade::imported
