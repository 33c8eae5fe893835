// A reader for each format of `rainfade import`. All throw InputError, which names the file, and
// the line or entry where there is one.
#pragma once

#include <string>
#include <string_view>

#include "lab/import/finding.hpp"
#include "lab/import/hints.hpp"

namespace rainfade::imported {

/// Tells the format of a text, and reads it.
Finding read_text_log(std::string_view text, const std::string& file_name, Hints& hints);

/// A CSV with named columns, a two-column throughput log, or a delay trace.
Finding read_table(std::string_view text, const std::string& file_name, Hints& hints);

/// What ping prints on Linux, BusyBox, macOS or Windows.
bool looks_like_ping(std::string_view text);
Finding read_ping(std::string_view text, const std::string& file_name, Hints& hints);

/// iperf3's --json, or a trace of AlphaRTC's.
Finding read_json_log(std::string_view text, const std::string& file_name);

/// The options of tc-netem(8), with or without the command that leads them.
Finding read_netem(std::string_view line);

}  // namespace rainfade::imported
