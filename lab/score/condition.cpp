#include "lab/score/condition.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/base/text_lines.hpp"
#include "common/program/record.hpp"
#include "lab/score/figures.hpp"
#include "lab/score/measures.hpp"

namespace rainfade {
namespace {

constexpr std::array<std::string_view, 7> kRelations = {"<", "<=", ">", ">=", "==", "=", "!="};
constexpr std::size_t kMostFailuresTold = 8;

std::vector<std::string> figure_keys() {
  using Field = google::protobuf::FieldDescriptor;
  std::vector<std::string> keys;
  for (const Measure& measure : all_measures()) keys.emplace_back(measure.key);
  for (const auto* message : {v1::Summary::descriptor(), v1::ScreenCounts::descriptor()}) {
    for (int i = 0; i < message->field_count(); ++i) {
      const Field::CppType type = message->field(i)->cpp_type();
      if (type != Field::CPPTYPE_STRING && type != Field::CPPTYPE_BOOL &&
          type != Field::CPPTYPE_MESSAGE)
        keys.emplace_back(message->field(i)->name());
    }
  }
  return keys;
}

}  // namespace

void check_figure_key(std::string_view key, std::string_view option) {
  const std::vector<std::string> keys = figure_keys();
  if (std::ranges::count(keys, key) > 0) return;
  throw InputError(fmt::format("{}: {} is not a measure; did you mean {}?", option, excerpt(key),
                               nearest_word(key.substr(0, 80), keys)));
}

std::optional<double> figure_of(std::string_view key, const v1::Summary& summary) {
  if (const Measure* measure = find_measure(key)) return measure->of(summary);
  if (const auto* field = v1::ScreenCounts::descriptor()->FindFieldByName(std::string(key)))
    return parse_number<double>(cell_text(summary.screen(), field));
  return parse_number<double>(
      cell_text(summary, v1::Summary::descriptor()->FindFieldByName(std::string(key))));
}

std::optional<double> mean_figure(std::string_view key,
                                  const std::vector<std::optional<double>>& by_seed) {
  const Measure* measure = find_measure(key);
  const bool is_pooled = measure != nullptr && measure->kind == Measure::kPooled;
  double sum = 0;
  for (const std::optional<double>& figure : by_seed) {
    if (!figure) return std::nullopt;
    sum += is_pooled ? error_of_psnr(*figure) : *figure;
  }
  const double mean = sum / static_cast<double>(by_seed.size());
  return is_pooled ? psnr_of_error(mean) : mean;
}

Condition Condition::parse(std::string_view text, std::string_view option,
                           std::span<const std::string> more_keys) {
  const std::size_t begin = std::min(text.find_first_of("<>=!"), text.size());
  const std::size_t end = std::min(text.find_first_not_of("<>=!", begin), text.size());
  Condition condition{std::string(trim(text.substr(0, begin))),
                      std::string(text.substr(begin, end - begin))};
  std::string_view number = trim(text.substr(end));
  if (condition.key.ends_with("_percent") && number.ends_with('%')) number.remove_suffix(1);
  const auto bound = parse_number<double>(number);
  if (std::ranges::count(kRelations, condition.relation) == 0 || !bound || !std::isfinite(*bound)) {
    throw InputError(fmt::format(
        "{} cannot be {}; give a measure, one of < <= > >= == !=, and a number, in quotes for the "
        "shell, as in 'freeze_percent>1'",
        option, excerpt(text)));
  }
  if (std::ranges::count(more_keys, condition.key) == 0) check_figure_key(condition.key, option);
  condition.bound = *bound;
  return condition;
}

bool Condition::holds(double figure) const {
  if (figure == bound) return relation.ends_with('=') && relation != "!=";
  return relation == "!=" || relation.starts_with(figure < bound ? '<' : '>');
}

std::string Condition::text() const { return fmt::format("{}{}{}", key, relation, bound); }

void Gate::add_to(CommandLine& line) {
  line.repeated("--fail-if", "CONDITION", texts_,
                "Exit with status 3 if it holds, as in 'freeze_percent>1'; repeat it for more");
}

void Gate::parse(const std::vector<std::string>& more_keys) {
  for (const std::string& text : texts_)
    conditions_.push_back(Condition::parse(text, "--fail-if", more_keys));
}

void Gate::judge(const Figures& figures, const std::string& place) {
  for (const Condition& condition : conditions_) {
    const std::optional<double> figure = figures(condition.key);
    if (figure && !condition.holds(*figure)) continue;
    failures_.push_back(fmt::format("{} ({}{}{})", condition.text(),
                                    figure ? fmt::format("it is {:g}", *figure) : "it is null",
                                    place.empty() ? "" : " at ", place));
  }
}

void Gate::close() const {
  if (failures_.empty()) return;
  const std::size_t told = std::min(failures_.size(), kMostFailuresTold);
  throw ConditionError(fmt::format(
      "--fail-if {}{}", join(std::span(failures_).first(told), "; "),
      told < failures_.size() ? fmt::format("; and {} more", failures_.size() - told) : ""));
}

void Gate::judge_run(const v1::Summary& summary) {
  judge([&](const std::string& key) { return figure_of(key, summary); });
  close();
}

}  // namespace rainfade
