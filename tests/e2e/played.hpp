// When a receiver's picture was exact, from the programs' own files.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "lab/live/program_records.hpp"
#include "tests/support/files.hpp"

namespace rainfade::test {

/// When the first picture was played from which all equal a sender's reconstruction, on the
/// receiver's clock. Those played before `since` do not count. Throws if the last is not exact.
inline Time exact_from(const std::string& receiver, const std::vector<std::string>& senders,
                       Time since) {
  std::set<std::pair<std::int64_t, std::uint64_t>> sent;
  for (const std::string& folder : senders) {
    LineReader<v1::SentPicture> lines(folder + "/sender.jsonl");
    while (const auto line = lines.next()) sent.emplace(line->frame(), line->fingerprint());
  }
  LineReader<v1::PlayedPicture> lines(receiver + "/receiver.jsonl");
  std::optional<Time> from;
  for (const SharedPicture& picture : read_clip(receiver + "/received.y4m").pictures) {
    const v1::PlayedPicture played = lines.next().value();
    const Time at{Duration{played.played_us()}};
    const bool exact = at >= since && sent.contains({played.frame(), picture->fingerprint()});
    from = exact ? std::optional(from.value_or(at)) : std::nullopt;
  }
  return from.value();
}

}  // namespace rainfade::test
