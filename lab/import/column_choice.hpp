// Decides which columns of a table to read, and in what units. Where neither the table nor the user
// says, it asks, by an InputError that names the options to add.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "lab/import/hints.hpp"

namespace rainfade::imported {

struct Column {
  std::size_t place;
  std::string name;          ///< for people to read
  std::optional<Unit> unit;  ///< nothing for dates and times of day
};

struct ColumnChoice {
  std::map<Role, Column> columns;
  bool has_header = false;
  double step_ms = 0;      ///< between rows, if no column has their times
  std::string assumption;  ///< what was taken from a format's custom, if anything
};

ColumnChoice choose_columns(std::string_view text, const std::string& file_name, Hints& hints);

/// Whether a cell stands for "not measured".
bool is_blank_cell(std::string_view cell);

}  // namespace rainfade::imported
