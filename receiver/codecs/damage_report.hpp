// The feedback on one picture. Every damaged picture is reported, whatever the damage's origin, so
// a report that is lost is made good by the next.
#pragma once

#include <cstdint>
#include <optional>

#include "common/video/macroblock_range.hpp"
#include "common/wire/description.hpp"
#include "proto/feedback.pb.h"

namespace rainfade {

struct Verdict {
  std::int64_t picture = 0;
  MacroblockRange damage;
  MacroblockRange reported_before;  ///< when the picture was first decoded, from less data
  std::optional<std::int64_t> newest_clean;
};

/// What the sender of `stream` asks to be told, if anything.
std::optional<v1::Feedback> make_report(std::uint32_t stream, const wire::Description& description,
                                        const Verdict& verdict);

}  // namespace rainfade
