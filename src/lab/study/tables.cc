#include "study/tables.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "study/score.h"

namespace covey::study {
namespace {

constexpr size_t kMostRobotColumns = 6;

struct Column {
  std::string heading;
  std::string figure;
  int decimals = 3;
  double factor = 1;
};

std::string cell_of(const Statistic& value, int decimals, double factor = 1) {
  if (!std::isfinite(value.mean)) return "undefined";
  std::string text = fmt::format("{:.{}f}", factor * value.mean, decimals);
  if (std::isfinite(value.standard_error)) text += fmt::format(" ± {:.{}f}", factor * value.standard_error, decimals);
  return text;
}

/// A column that no variant has is left out.
report::Table figure_table(const Study& study, const Summary& summary, report::Table table,
                           const std::vector<Column>& columns) {
  table.rows = {{"variant"}};
  for (const Variant& variant : study.variants) table.rows.push_back({variant.name});
  for (const Column& column : columns) {
    const auto has_it = [&column](const VariantSummary& variant) { return variant.figures.contains(column.figure); };
    if (std::ranges::none_of(summary, has_it)) continue;
    table.rows.front().push_back(column.heading);
    for (size_t i = 0; i < summary.size(); ++i) {
      table.rows[i + 1].push_back(
          has_it(summary[i]) ? cell_of(summary[i].figures.at(column.figure), column.decimals, column.factor) : "-");
    }
  }
  return table;
}

std::string describe_ratios(const Study& study) {
  std::string baseline;
  for (const Variant& variant : study.variants) {
    if (std::ranges::count(study.variants, variant.baseline, &Variant::name) == 0) continue;
    baseline = baseline.empty() || baseline == variant.baseline ? variant.baseline : "each variant's baseline";
  }
  return baseline.empty() ? "" : fmt::format(" Ratios are to {}.", baseline);
}

report::Table robot_table(const Study& study, const Summary& summary) {
  report::Table table{"ATE of each robot", "In degrees / metres.", {{"variant"}}};
  const std::vector<RobotStatistics>& first = summary.front().robots;
  const auto same_team = [&first](const VariantSummary& variant) { return variant.robots.size() == first.size(); };
  if (first.size() < 2 || first.size() > kMostRobotColumns || !std::ranges::all_of(summary, same_team)) return table;
  for (const RobotStatistics& robot : first) table.rows.front().push_back(robot.name);
  for (size_t i = 0; i < summary.size(); ++i) {
    table.rows.push_back({study.variants[i].name});
    for (const RobotStatistics& robot : summary[i].robots) {
      table.rows.back().push_back(cell_of(robot.figures.at("ate_deg"), 3) + " / " +
                                  cell_of(robot.figures.at("ate_m"), 4));
    }
  }
  return table;
}

std::vector<Column> rpe_columns(const Study& study, std::string_view unit) {
  std::vector<Column> columns;
  columns.reserve(study.segment_lengths_m.size() + 1);
  for (const double length_m : study.segment_lengths_m) {
    columns.push_back({fmt::format("{:g} m", length_m), rpe_figure(unit, length_m)});
  }
  if (unit == "m") columns.push_back({"growth", "rpe_growth", 2});
  return columns;
}

report::Table check_table(const Study& study, const Summary& summary) {
  report::Table table{"Expectations", "", {{"variant", "figure", "measured", "expected", "verdict"}}};
  for (size_t i = 0; i < summary.size(); ++i) {
    for (const Check& check : summary[i].checks) {
      table.rows.push_back({study.variants[i].name, check.expectation.figure,
                            check.verdict == Verdict::kNotChecked ? "no baseline" : cell_of(check.value, 3),
                            describe_bounds(check.expectation), std::string(name(check.verdict))});
    }
  }
  return table;
}

}  // namespace

std::string describe_inputs(const Study& study) {
  const sim::Options& simulator = study.variants.front().simulator;
  const std::string data =
      !study.recordings.empty()
          ? "the given recordings"
          : fmt::format("simulated IMU and {} along {} trajectories", simulator.images ? "images" : "tracks",
                        simulator.trajectories.empty() ? "invented" : "the given");
  if (study.runs == 1) return fmt::format("One run of each variant on {}, started from ground truth.", data);
  return fmt::format("Mean ± standard error of {} runs on {}, started from ground truth.", study.runs, data);
}

std::string describe_bounds(const Expectation& expectation) {
  if (expectation.at_least && expectation.at_most) {
    return fmt::format("from {:g} to {:g}", *expectation.at_least, *expectation.at_most);
  }
  return expectation.at_most ? fmt::format("at most {:g}", *expectation.at_most)
                             : fmt::format("at least {:g}", expectation.at_least.value_or(NAN));
}

std::vector<report::Table> make_tables(const Study& study, const Summary& summary) {
  const std::string ratios = describe_ratios(study);
  std::vector<report::Table> tables = {
      figure_table(study, summary, {"Accuracy", "The robots' mean ATE, aligned in position and yaw." + ratios, {}},
                   {{"ATE deg", "ate_deg"},
                    {"ATE m", "ate_m", 4},
                    {"ratio", "ate_m_ratio", 2},
                    {"unaligned deg", "unaligned_deg"},
                    {"unaligned m", "unaligned_m", 4},
                    {"ratio", "unaligned_m_ratio", 2}}),
      robot_table(study, summary),
      figure_table(study, summary,
                   {"Consistency and cost", "An NEES of 3 is ideal. Time and traffic are each robot's." + ratios, {}},
                   {{"NEES position", "nees_position", 2},
                    {"NEES orientation", "nees_orientation", 2},
                    {"% frames with pose", "pose_share", 1, 100},
                    {"% with common features", "common_share", 1, 100},
                    {"ms a frame", "ms_per_frame", 2},
                    {"ratio", "ms_per_frame_ratio", 2},
                    {"kB/s", "kb_per_s", 1}}),
      figure_table(study, summary,
                   {"RPE of position", "Mean in metres. Growth is that of the longest segment over the shortest.", {}},
                   rpe_columns(study, "m")),
      figure_table(study, summary, {"RPE of orientation", "Mean in degrees.", {}}, rpe_columns(study, "deg")),
      check_table(study, summary)};
  std::erase_if(tables, [](const report::Table& table) { return table.rows.size() < 2 || table.rows[0].size() < 2; });
  return tables;
}

std::string to_text(const Study& study, const Summary& summary) {
  std::string text = fmt::format("{}\n{}\n", study.title, describe_inputs(study));
  for (const report::Table& table : make_tables(study, summary)) text += '\n' + report::to_text(table);
  return text;
}

}  // namespace covey::study
