#pragma once

#include "study/record.h"
#include "study/statistics.h"
#include "study/study.h"

namespace covey::study {

using Statistics = std::map<std::string, Statistic>;

struct RobotStatistics {
  std::string name;
  Statistics figures;
};

enum class Verdict : uint8_t {
  kMet,
  kMissed,      ///< Also when the figure is undefined.
  kNotChecked,  ///< A ratio to a baseline that the user left out.
};

struct Check {
  Expectation expectation;
  Statistic value;
  Verdict verdict = Verdict::kMissed;
};

struct VariantSummary {
  Statistics figures;                                  ///< Of the robots' means, with the ratios and the RPE's growth.
  std::map<std::string, std::vector<double>> by_seed;  ///< The robots' means.
  std::vector<RobotStatistics> robots;
  Curves curves;
  std::vector<Check> checks;
};

/// One for each variant of a study.
using Summary = std::vector<VariantSummary>;

/// `records[variant][seed]` holds every run of the study.
[[nodiscard]] Summary summarize(const Study& study, const std::vector<std::vector<Record>>& records);

[[nodiscard]] size_t count_checks(const Summary& summary, Verdict verdict);

/// "met", "missed" or "not checked".
[[nodiscard]] std::string_view name(Verdict verdict);

}  // namespace covey::study
