// Joins the records of a live run, and scores what the receiver played against the source.
#pragma once

#include <optional>
#include <string>

#include "lab/live/program_records.hpp"
#include "lab/run_folder.hpp"

namespace rainfade {

/// For `rainfade run`, whose three programs read one clock and wrote into the plan's folder.
v1::Summary join_own_run(RunPlan plan, bool interrupted);

/// For programs that ran apart: makes a run folder of the receiver's. `input` stands in for the
/// file that the sender read. Throws InputError if the records or the source do not match.
void join_separate_run(const ProgramRecords& records, const StoredRecord& receiver,
                       const std::optional<std::string>& input);

}  // namespace rainfade
