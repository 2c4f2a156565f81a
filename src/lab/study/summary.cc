#include "study/summary.h"

#include <algorithm>
#include <cmath>

#include "study/score.h"

namespace covey::study {
namespace {

using Samples = std::map<std::string, std::vector<double>>;

Statistics statistics_of(const Samples& samples) {
  Statistics statistics;
  for (const auto& [figure, values] : samples) statistics[figure] = mean_of(values);
  return statistics;
}

/// RMSE is averaged in squares.
Curves average_curves(const std::vector<Record>& runs) {
  Curves average{runs.front().curves.step_s, {}};
  for (const Record& run : runs) {
    for (const auto& [figure, values] : run.curves.values) {
      std::vector<double>& sums = average.values.try_emplace(figure, values.size(), 0.0).first->second;
      sums.resize(std::min(sums.size(), values.size()));
      const double power = figure.starts_with("rmse") ? 2 : 1;
      for (size_t i = 0; i < sums.size(); ++i) sums[i] += std::pow(values[i], power) / static_cast<double>(runs.size());
    }
  }
  for (auto& [figure, values] : average.values) {
    if (figure.starts_with("rmse"))
      std::ranges::transform(values, values.begin(), [](double v) { return std::sqrt(v); });
  }
  return average;
}

VariantSummary summarize_runs(const std::vector<Record>& runs) {
  VariantSummary summary;
  std::vector<Samples> by_robot(runs.front().robots.size());
  for (const Record& run : runs) {
    Samples team;
    for (size_t i = 0; i < run.robots.size(); ++i) {
      for (const auto& [figure, value] : run.robots[i].figures) {
        team[figure].push_back(value);
        by_robot.at(i)[figure].push_back(value);
      }
    }
    for (const auto& [figure, values] : team) summary.by_seed[figure].push_back(mean_of(values).mean);
  }
  // A segment that only some seeds are long enough for cannot be paired with the others.
  std::erase_if(summary.by_seed, [&runs](const auto& entry) { return entry.second.size() != runs.size(); });
  summary.figures = statistics_of(summary.by_seed);
  for (size_t i = 0; i < by_robot.size(); ++i) {
    summary.robots.push_back({runs.front().robots[i].name, statistics_of(by_robot[i])});
  }
  summary.curves = average_curves(runs);
  return summary;
}

void add_rpe_growth(const std::vector<double>& lengths_m, VariantSummary& summary) {
  if (lengths_m.size() < 2) return;
  const auto shortest = summary.by_seed.find(rpe_figure("m", lengths_m.front()));
  const auto longest = summary.by_seed.find(rpe_figure("m", lengths_m.back()));
  if (shortest == summary.by_seed.end() || longest == summary.by_seed.end()) return;
  summary.figures["rpe_growth"] = ratio_of(longest->second, shortest->second);
}

Check check_bounds(const Expectation& expectation, const Statistics& figures) {
  const auto found = figures.find(expectation.figure);
  if (found == figures.end()) {
    return {expectation, {NAN, NAN}, expectation.figure.ends_with("_ratio") ? Verdict::kNotChecked : Verdict::kMissed};
  }
  const double mean = found->second.mean;
  const bool met = mean >= expectation.at_least.value_or(mean) && mean <= expectation.at_most.value_or(mean);
  return {expectation, found->second, met ? Verdict::kMet : Verdict::kMissed};
}

}  // namespace

Summary summarize(const Study& study, const std::vector<std::vector<Record>>& records) {
  Summary summary(records.size());
  std::ranges::transform(records, summary.begin(), summarize_runs);
  for (size_t i = 0; i < summary.size(); ++i) {
    VariantSummary& own = summary[i];
    add_rpe_growth(study.segment_lengths_m, own);
    const auto baseline = std::ranges::find(study.variants, study.variants[i].baseline, &Variant::name);
    if (baseline != study.variants.end()) {
      const Samples& theirs = summary[baseline - study.variants.begin()].by_seed;
      for (const std::string figure : {"ate_m", "ate_deg", "unaligned_m", "ms_per_frame"}) {
        own.figures[figure + "_ratio"] = ratio_of(own.by_seed.at(figure), theirs.at(figure));
      }
    }
    for (const Expectation& expectation : study.variants[i].expectations) {
      own.checks.push_back(check_bounds(expectation, own.figures));
    }
  }
  return summary;
}

size_t count_checks(const Summary& summary, Verdict verdict) {
  size_t count = 0;
  for (const VariantSummary& variant : summary) count += std::ranges::count(variant.checks, verdict, &Check::verdict);
  return count;
}

std::string_view name(Verdict verdict) {
  if (verdict == Verdict::kMet) return "met";
  return verdict == Verdict::kMissed ? "missed" : "not checked";
}

}  // namespace covey::study
