// The words of a system's commands, in which {name} stands for a value.
//
// Braces may also hold arithmetic on names and numbers, as in {kbps * 1000}, with * and / before +
// and -. Its result is rounded to a whole number, and is at least 0. {{ and }} stand for braces.
#pragma once

#include <map>
#include <string>
#include <string_view>

namespace rainfade {

using NamedValues = std::map<std::string, std::string>;

/// Throws InputError.
std::string fill_in(std::string_view word, const NamedValues& values);

/// Whether `text` can be the name of a value.
bool is_value_name(std::string_view text);

}  // namespace rainfade
