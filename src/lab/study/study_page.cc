#include "study/study_page.h"

#include <fmt/core.h>

#include <cmath>

#include "study/score.h"
#include "study/tables.h"

namespace covey::study {
namespace {

Statistic figure_or_nan(const VariantSummary& variant, const std::string& figure) {
  const auto found = variant.figures.find(figure);
  return found == variant.figures.end() ? Statistic{NAN, NAN} : found->second;
}

report::Bars bars_of(const Summary& summary, const std::string& title, const std::string& figure) {
  report::Bars bars{title, {}, {}};
  for (const VariantSummary& variant : summary) {
    const Statistic value = figure_or_nan(variant, figure);
    bars.values.push_back(value.mean);
    bars.standard_errors.push_back(value.standard_error);
  }
  return bars;
}

report::Chart curve_chart(const Summary& summary, const std::string& title, const std::string& figure) {
  report::Chart chart{title, "s", {}, figure.starts_with("nees") ? std::optional(3.0) : std::nullopt};
  for (size_t i = 0; i < summary.size(); ++i) {
    const Curves& curves = summary[i].curves;
    const auto values = curves.values.find(figure);
    if (values == curves.values.end()) continue;
    chart.lines.push_back({i, curves.step_s / 2, curves.step_s, {}, values->second, {}, {}, {}});
  }
  return chart;
}

report::Chart rpe_chart(const Study& study, const Summary& summary, const std::string& title, std::string_view unit) {
  report::Chart chart{title, "m", {}, {}};
  for (size_t i = 0; i < summary.size(); ++i) {
    report::Line& line = chart.lines.emplace_back();
    line.member = i;
    line.x = study.segment_lengths_m;
    for (const double length_m : line.x) line.y.push_back(figure_or_nan(summary[i], rpe_figure(unit, length_m)).mean);
  }
  return chart;
}

}  // namespace

report::Page make_page(const Study& study, const Summary& summary) {
  report::Page page;
  page.title = study.title;
  page.introduction = {study.description, describe_inputs(study)};
  page.tables = make_tables(study, summary);
  size_t checks = 0;
  for (size_t i = 0; i < summary.size(); ++i) {
    page.members.push_back(study.variants[i].name);
    checks += summary[i].checks.size();
    for (const Check& check : summary[i].checks) {
      if (check.verdict != Verdict::kMissed) continue;
      page.warnings.push_back(fmt::format("{} missed an expectation: {} is {:.3f}, and should be {}.",
                                          study.variants[i].name, check.expectation.figure, check.value.mean,
                                          describe_bounds(check.expectation)));
    }
  }
  page.headlines = {{"variants", std::to_string(summary.size())}, {"runs of each", std::to_string(study.runs)}};
  if (checks > 0) {
    page.headlines.push_back(
        {"expectations met", fmt::format("{} of {}", count_checks(summary, Verdict::kMet), checks)});
  }
  page.sections = {
      {"At a glance",
       study.runs > 1 ? "Whiskers reach one standard error to each side." : "",
       {},
       {bars_of(summary, "Position ATE, m", "ate_m"), bars_of(summary, "Orientation ATE, degrees", "ate_deg"),
        bars_of(summary, "CPU time a frame, ms", "ms_per_frame")}},
      {"Over time",
       "Over all runs and robots, without alignment. An NEES above 3 is overconfident, and one below it cautious.",
       {curve_chart(summary, "Position RMSE, m", "rmse_m"),
        curve_chart(summary, "Orientation RMSE, degrees", "rmse_deg"),
        curve_chart(summary, "Position NEES", "nees_position"),
        curve_chart(summary, "Orientation NEES", "nees_orientation")},
       {}}};
  if (!study.segment_lengths_m.empty()) {
    page.sections.push_back({"Over distance",
                             "Mean relative pose error by the length of the segment. A level line means no drift.",
                             {rpe_chart(study, summary, "Position RPE, m", "m"),
                              rpe_chart(study, summary, "Orientation RPE, degrees", "deg")},
                             {}});
  }
  return page;
}

}  // namespace covey::study
