// The commands of `rainfade`. Each takes the arguments that follow its name.
#pragma once

#include "common/program/command_line.hpp"

namespace rainfade::commands {

/// Runs the one that the first argument names.
void dispatch(const Arguments& arguments);

void run(const Arguments& arguments);
void sim(const Arguments& arguments);
void sweep(const Arguments& arguments);
void compare(const Arguments& arguments);
void systems(const Arguments& arguments);
void merge(const Arguments& arguments);
void advise(const Arguments& arguments);
void import_link(const Arguments& arguments);
void reproduce(const Arguments& arguments);
void report(const Arguments& arguments);
void score(const Arguments& arguments);
void encode(const Arguments& arguments);
void decode(const Arguments& arguments);
void ctl(const Arguments& arguments);
void dashboard(const Arguments& arguments);
void links(const Arguments& arguments);
void schemes(const Arguments& arguments);
void settings(const Arguments& arguments);

}  // namespace rainfade::commands
