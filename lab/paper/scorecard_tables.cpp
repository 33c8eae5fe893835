#include "lab/paper/scorecard_tables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/base/text.hpp"
#include "common/program/record.hpp"
#include "embedded/scorecard_files.hpp"
#include "lab/paper/scorecard.hpp"
#include "lab/score/figures.hpp"
#include "lab/sweep/tables.hpp"

namespace rainfade {
namespace {

std::string bound_cell(double bound) {
  return std::isfinite(bound) ? fmt::format("{}", rounded(bound)) : "";
}

std::string csv_row(const Score& one, const std::string& text, const Reading& reading,
                    const Measured& measured, std::string_view verdict) {
  const bool has_target = one.claim->kind != Claim::Kind::kNoTarget;
  return fmt::format("{},{},{},{},{},{},{},{},{},{},{},{}\n", csv_cell(one.paper), csv_cell(text),
                     csv_cell(one.claim->source), csv_cell(one.clip), csv_cell(reading.experiment),
                     reading.quantity().unit, has_target ? fmt::format("{}", one.target.value) : "",
                     bound_cell(one.target.least), bound_cell(one.target.most),
                     measured.estimate ? measured.estimate->csv() : ",", measured.seeds, verdict);
}

/// As in "holds 3, differs 1, unclear 0", of the counted claims on each clip.
std::string tally_of(std::span<const Score> scores) {
  std::vector<std::string> counts;
  for (const char* verdict : {"holds", "differs", "unclear"})
    counts.push_back(
        fmt::format("{} {}", verdict, std::ranges::count(scores, verdict, &Score::verdict)));
  return join(counts, ", ");
}

/// Text on one line, which Markdown reads neither as a table's edge, a link nor HTML.
std::string markdown_text(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (std::string_view("\\|<[").find(c) != std::string_view::npos) escaped += '\\';
    escaped += c == '\n' || c == '\r' ? ' ' : c;
  }
  return escaped;
}

/// A value for each clip with the unit once, or one value where all are the same.
template <typename Text>
std::string cell_of(std::span<const Score> of_claim, Text text_of) {
  std::vector<std::string> texts;
  for (const Score& one : of_claim) texts.push_back(std::invoke(text_of, one));
  if (std::ranges::count(texts, texts.front()) == std::ssize(texts)) texts.resize(1);
  const std::string unit = fmt::format(" {}", of_claim.front().claim->reading.quantity().unit);
  for (std::string& text : std::span(texts).first(texts.size() - 1)) {
    if (text.ends_with(unit) && texts.back().ends_with(unit))
      text.resize(text.size() - unit.size());
  }
  return markdown_text(join(texts, "; "));
}

/// Without the tolerance, where it is the usual one, since the page states that once.
std::string short_target(const Score& one) {
  const std::string text = one.paper_text();
  const bool is_usual = one.claim->kind == Claim::Kind::kAbout && !one.claim->has_own_tolerance;
  return is_usual ? text.substr(0, text.find(" (within")) : text;
}

std::string markdown_of(const Reproduction& reproduction) {
  const Paper& paper = reproduction.paper();
  const std::vector<Score> scores = score(reproduction);
  std::string text = fmt::format(
      "\n## {}\n\n", markdown_text(paper.authors.empty() ? paper.title : paper.authors));
  text += fmt::format("*{}*. {}\n\n", markdown_text(paper.title), markdown_text(paper.note));
  text += fmt::format("Verdicts on the counted claims, clip by clip: {}.", tally_of(scores));
  if (const auto missing = reproduction.missing_clips(); !missing.empty())
    text += fmt::format(" Not run, for want of the clip: {}.", join(missing, ", "));
  text +=
      "\n\n| claim | where | clips | paper | ours | method off | verdict "
      "|\n|---|---|---|---|---|---|---|\n";
  for (const Claim& claim : paper.claims) {
    std::vector<Score> own;
    std::ranges::copy_if(scores, std::back_inserter(own), [&](const Score& one) {
      return one.claim == &claim && reproduction.clip(one.clip) != nullptr;
    });
    const std::string start =
        fmt::format("| {} | {} |", markdown_text(claim.text), markdown_text(claim.source));
    if (own.empty()) {
      text += start + " | | | | clip missing |\n";
      continue;
    }
    text += fmt::format("{} {} | {} | {} | {} | {}{} |\n", start, cell_of(own, &Score::clip),
                        cell_of(own, short_target), cell_of(own, &Score::our_text),
                        cell_of(own, &Score::control_text), cell_of(own, &Score::verdict),
                        note_mark(paper, claim));
  }
  if (!cited_notes(paper).empty()) text += "\n";
  for (int number = 0; const std::string& name : cited_notes(paper))
    text += fmt::format("{}. {}\n", ++number, markdown_text(paper.notes.at(name)));
  if (!paper.omissions.empty()) text += "\nNot tested:\n\n";
  for (const auto& [claim, source, why] : paper.omissions) {
    text += markdown_text(
                fmt::format("- {}{}. {}", claim, source.empty() ? "" : " (" + source + ")", why)) +
            "\n";
  }
  return text;
}

}  // namespace

std::vector<std::string> cited_notes(const Paper& paper) {
  std::vector<std::string> names;
  for (const Claim& claim : paper.claims) {
    if (!claim.note.empty() && std::ranges::count(names, claim.note) == 0)
      names.push_back(claim.note);
  }
  return names;
}

std::string note_mark(const Paper& paper, const Claim& claim) {
  if (claim.note.empty()) return "";
  const std::vector<std::string> names = cited_notes(paper);
  return fmt::format(" ({})", std::ranges::find(names, claim.note) - names.begin() + 1);
}

std::string scorecard_csv(std::span<const Reproduction> reproductions) {
  std::string text =
      "paper,claim,source,clip,experiment,unit,paper_value,least,most,ours,ours_ci95,seeds,"
      "verdict\n";
  for (const Reproduction& reproduction : reproductions) {
    for (const Score& one : score(reproduction)) {
      const Claim& claim = *one.claim;
      text += csv_row(one, claim.text, claim.reading, one.ours, one.verdict);
      if (one.control)
        text += csv_row(one, "Method off: " + claim.text, *claim.control, *one.control, "control");
    }
    for (const Omission& omission : reproduction.paper().omissions) {
      text += fmt::format("{},{},{},,,,,,,,,0,not tested\n", csv_cell(reproduction.paper().name),
                          csv_cell(omission.text), csv_cell(omission.source));
    }
  }
  return text;
}

std::string scorecard_text(std::span<const Reproduction> reproductions) {
  std::vector<std::vector<std::string>> rows = {{"verdict", "clip", "ours", "paper", "claim"}};
  std::string tallies;
  for (const Reproduction& reproduction : reproductions) {
    const std::vector<Score> scores = score(reproduction);
    for (const Score& one : scores)
      rows.push_back({one.verdict, one.clip, one.our_text(), one.paper_text(), one.claim->text});
    tallies += fmt::format("{}: {}\n", reproduction.paper().name, tally_of(scores));
  }
  return aligned(rows) + "\n" + tallies;
}

std::string scorecard_markdown(std::span<const Reproduction> reproductions, bool is_quick) {
  std::string text(scorecard_files().front().text);
  if (is_quick)
    text += "\nThis run had `--quick`, so its figures are rough and its verdicts may not stand.\n";
  for (const Reproduction& reproduction : reproductions) text += markdown_of(reproduction);
  return text;
}

}  // namespace rainfade
