// Messages for people. They all go to stderr, one line each, led by the program's name.
#pragma once

#include <string>
#include <string_view>

namespace rainfade::log {

void set_program_name(const std::string& name);

/// Leaves out information and progress. Warnings and errors still appear.
void be_quiet();

void info(std::string_view text);
void error(std::string_view text);

/// The same text is given only once.
void warning(std::string_view text);

/// A line that rewrites itself on a terminal. Elsewhere it appears every few seconds.
void progress(std::string_view text);

/// Clears the progress line, before something is written to the same terminal.
void end_progress();

/// `text` with its control characters replaced by spaces.
std::string one_line(std::string_view text);

}  // namespace rainfade::log
