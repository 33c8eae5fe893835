#include "lab/sweep/tables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/base/log.hpp"
#include "common/base/text.hpp"
#include "common/program/record.hpp"
#include "lab/score/measures.hpp"
#include "lab/sweep/league.hpp"

namespace rainfade {
namespace {

using Cells = std::vector<std::string>;

void write_row(OutputFile& file, const Cells& cells) { file.write(join(cells, ",") + "\n"); }

Cells operator+(Cells cells, const std::string& last) {
  cells.push_back(last);
  return cells;
}

std::string given_cell(const Given& given, const std::string& key) {
  const std::string& value = given.at(key);
  if (value == kUnset && key.find('.') != std::string::npos) return "";
  // A path is kept from being a formula in a way that leaves it a path.
  const bool needs_dot = key == "input" && value.find_first_of("=+-@") == 0;
  return csv_cell(needs_dot ? "./" + value : value);
}

Cells given_cells(const Analysis::Row& row, const Cells& keys) {
  Cells cells;
  for (const std::string& key : keys) cells.push_back(given_cell(row.given, key));
  return cells;
}

template <typename Measures>
Cells header_of(Cells cells, const Cells& more, const Measures& measures) {
  cells.insert(cells.end(), more.begin(), more.end());
  for (const Quantity& measure : measures)
    cells.push_back(fmt::format("{0},{0}_ci95", measure.key));
  return cells;
}

Cells with_estimates(Cells cells, std::int64_t count, const Estimates& estimates) {
  cells.push_back(std::to_string(count));
  for (const auto& estimate : estimates) cells.push_back(estimate ? estimate->csv() : ",");
  return cells;
}

/// In characters, not bytes.
std::size_t width_of(const std::string& text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xc0) != 0x80; });
}

}  // namespace

void write_runs(OutputFile& file, const Analysis& analysis) {
  const Cells keys = analysis.columns();
  Cells header = keys;
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  for (int i = 0; i < v1::Summary::descriptor()->field_count(); ++i) {
    const auto* field = v1::Summary::descriptor()->field(i);
    if (std::ranges::count(keys, field->name()) > 0 || field->message_type() != nullptr) continue;
    fields.push_back(field);
    header.emplace_back(field->name());
  }
  const auto* counts = v1::ScreenCounts::descriptor();
  const int count_columns = analysis.is_live() ? counts->field_count() : 0;
  for (int i = 0; i < count_columns; ++i) header.emplace_back(counts->field(i)->name());
  if (analysis.is_live()) header.insert(header.end(), {"setup", "failure"});
  write_row(file, header);
  for (const Analysis::Row& row : analysis.rows) {
    for (int trial = 0; trial < row.sweep->plan.seeds(); ++trial) {
      const v1::SweepRun run = row.sweep->runs.read(row.point, trial);
      Cells cells = given_cells(row, keys);
      for (const auto* field : fields) cells.push_back(cell_text(run.summary(), field));
      for (int i = 0; i < count_columns; ++i)
        cells.push_back(cell_text(run.summary().screen(), counts->field(i)));
      if (analysis.is_live())
        cells.insert(cells.end(), {csv_cell(run.trial().setup()), csv_cell(run.trial().failure())});
      write_row(file, cells);
    }
  }
}

void write_means(OutputFile& file, const Analysis& analysis) {
  const Cells keys = analysis.columns();
  write_row(file, header_of(keys, {"seeds"}, all_measures()));
  for (const Analysis::Row& row : analysis.rows) {
    write_row(file, with_estimates(given_cells(row, keys), row.sweep->plan.seeds(), row.means));
  }
}

void write_differences(OutputFile& file, const Analysis& analysis) {
  const Cells keys = analysis.columns();
  write_row(file, header_of(keys, {"baseline", "seeds"}, all_measures()));
  for (const Analysis::Row& row : analysis.rows) {
    for (const auto& [baseline, seeds, estimates] : row.differences) {
      Cells cells = given_cells(row, keys);
      cells.push_back(given_cell(analysis.rows[baseline].given, analysis.compare));
      write_row(file, with_estimates(cells, seeds, estimates));
    }
  }
}

void write_pictures(OutputFile& file, const Analysis& analysis) {
  const Cells keys = analysis.columns();
  write_row(file, header_of(keys, {"frame", "seeds"}, picture_measures()));
  for (const Analysis::Row& row : analysis.rows) {
    const std::vector<Estimates> pictures = picture_means(*row.sweep, row.point);
    for (std::size_t frame = 0; frame < pictures.size(); ++frame) {
      Cells cells = given_cells(row, keys);
      cells.push_back(std::to_string(frame));
      write_row(file, with_estimates(cells, row.sweep->plan.seeds(), pictures[frame]));
    }
  }
}

void write_deadlines(OutputFile& file, const Analysis& analysis) {
  const Cells keys = analysis.columns();
  const std::array measures = {*find_measure("psnr_y"), *find_measure("stale_percent")};
  write_row(file, header_of(keys, {"deadline_ms", "seeds"}, measures));
  for (const Analysis::Row& row : analysis.rows) {
    for (const auto& [deadline_ms, estimates] : deadline_means(row)) {
      Cells cells = given_cells(row, keys);
      cells.push_back(fmt::format("{}", deadline_ms));
      write_row(file, with_estimates(cells, row.sweep->plan.seeds(), estimates));
    }
  }
}

void write_league(OutputFile& file, const Analysis& analysis) {
  const League league(analysis);
  write_row(file,
            header_of(league.axes, {"place", kSystemKey, "trials"}, League::quantities()) + "note");
  for (const League::Table& table : league.tables) {
    for (const League::Entry& entry : table.entries) {
      Cells cells;
      std::ranges::transform(table.values, std::back_inserter(cells), csv_cell);
      cells.insert(cells.end(), {entry.place_text(), csv_cell(entry.system)});
      write_row(file, with_estimates(cells, entry.trials, entry.figures) + csv_cell(entry.note));
    }
  }
}

std::string league_text(const Analysis& analysis) {
  const League league(analysis);
  std::string text;
  for (const League::Table& table : league.tables) {
    std::vector<Cells> rows = {{"", kSystemKey}};
    for (const Quantity& quantity : League::quantities()) rows[0].emplace_back(quantity.key);
    rows[0].emplace_back();
    for (const League::Entry& entry : table.entries) {
      Cells& cells = rows.emplace_back(Cells{entry.place_text(), entry.system});
      for (std::size_t i = 0; i < entry.figures.size(); ++i) {
        std::optional<Estimate> figure = entry.figures[i];
        if (figure && League::quantities()[i].unit != "dB") figure->margin.reset();
        cells.push_back(figure ? figure->text(League::quantities()[i].digits) : "");
      }
      cells.push_back(entry.note);
    }
    if (!text.empty()) text += "\n";
    text += (table.title.empty() ? "" : log::one_line(table.title) + "\n") + aligned(rows);
  }
  return text;
}

void write_bd_rates(OutputFile& file, const Analysis& analysis,
                    const RateComparisons& comparisons) {
  const auto delta_cells = [](const std::optional<RateComparison::Delta>& delta) {
    return delta ? fmt::format("{},{},{}", delta->estimate.csv(), delta->from, delta->to) : ",,,";
  };
  Cells keys = analysis.columns();
  std::erase(keys, comparisons.along);
  file.write(join(keys, ",") +
             ",baseline,along,seeds,bd_rate_percent,bd_rate_percent_ci95,psnr_y_from,psnr_y_to,"
             "bd_psnr_db,bd_psnr_db_ci95,wire_kbps_from,wire_kbps_to,note\n");
  for (const RateComparison& pair : comparisons.pairs) {
    const Analysis::Row& row = analysis.rows[pair.row];
    Cells cells = given_cells(row, keys);
    cells.insert(cells.end(),
                 {given_cell(analysis.rows[pair.baseline].given, analysis.compare),
                  comparisons.along, std::to_string(row.sweep->plan.seeds()),
                  delta_cells(pair.rate_percent), delta_cells(pair.psnr_db), csv_cell(pair.note)});
    write_row(file, cells);
  }
}

std::string aligned(const std::vector<Cells>& rows) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const Cells& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
  }
  std::string text;
  for (const Cells& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      line += log::one_line(row[i]) + std::string(widths[i] + 2 - width_of(row[i]), ' ');
    }
    text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  }
  return text;
}

std::string means_text(const Analysis& analysis) {
  // Past this, most pictures of a run are exact, and a mean of decibels says little.
  constexpr double kNearLosslessDb = 60;
  const auto place_of = [](std::string_view key) {
    return find_measure(key) - all_measures().data();
  };
  const auto some_row_is_over = [&](std::string_view key, double least) {
    return std::ranges::any_of(analysis.rows, [&](const Analysis::Row& row) {
      return row.means[place_of(key)] && row.means[place_of(key)]->mean > least;
    });
  };
  const bool in_rgb = std::ranges::all_of(analysis.rows, [&](const Analysis::Row& row) {
    return row.means[place_of("psnr_rgb")].has_value();
  });
  const std::string psnr = in_rgb ? "psnr_rgb" : "psnr_y";
  Cells extras;
  if (some_row_is_over(psnr, kNearLosslessDb)) extras.push_back(psnr + "_pooled");
  for (const char* key : {"vmaf", "freeze_percent", "fairness"}) {
    if (some_row_is_over(key, 0)) extras.emplace_back(key);
  }

  const bool compares = !analysis.compare.empty();
  std::vector<Cells> rows = {analysis.axes};
  rows[0].insert(rows[0].end(), {"wire_kbps", psnr});
  if (compares) rows[0].push_back("gain over " + analysis.rows[0].given.at(analysis.compare));
  rows[0].insert(rows[0].end(), extras.begin(), extras.end());
  for (const Analysis::Row& row : analysis.rows) {
    Cells& cells = rows.emplace_back();
    for (const std::string& key : analysis.axes) cells.push_back(row.given.at(key));
    cells.push_back(fmt::format("{:.1f}", row.means[place_of("wire_kbps")]->mean));
    cells.push_back(row.means[place_of(psnr)]->text(2));
    if (compares) {
      cells.push_back(row.differences.empty()
                          ? ""
                          : row.differences.front().estimates[place_of(psnr)]->text(2));
    }
    for (const std::string& key : extras) {
      const std::optional<Estimate>& estimate = row.means[place_of(key)];
      cells.push_back(estimate ? estimate->text(find_measure(key)->digits) : "");
    }
  }
  return aligned(rows);
}

std::string bd_rates_text(const Analysis& analysis, const RateComparisons& comparisons) {
  std::vector<Cells> rows = {comparisons.axes};
  rows[0].insert(rows[0].end(), {"baseline", "BD-rate (%)", "over psnr_y", "BD-PSNR (dB)", ""});
  for (const RateComparison& pair : comparisons.pairs) {
    Cells& cells = rows.emplace_back();
    for (const std::string& key : comparisons.axes)
      cells.push_back(analysis.rows[pair.row].value(key));
    const auto& rate = pair.rate_percent;
    cells.insert(cells.end(), {analysis.rows[pair.baseline].value(analysis.compare),
                               rate ? rate->estimate.text(2) : "none",
                               rate ? fmt::format("{:.2f} to {:.2f}", rate->from, rate->to) : "",
                               pair.psnr_db ? pair.psnr_db->estimate.text(2) : "none", pair.note});
  }
  return aligned(rows);
}

}  // namespace rainfade
