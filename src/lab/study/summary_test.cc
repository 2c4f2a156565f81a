#include "study/summary.h"

#include <gmock/gmock.h>

#include <cmath>

#include "study/study_page.h"

namespace covey::study {
namespace {

/// Two robots, whose mean error is `error`.
Record record_with(double error) {
  Record record{"", {{"a", {}}, {"b", {}}}, {1, {{"rmse_m", {error}}, {"nees_position", {error}}}}};
  for (const char* figure : {"ate_m", "ate_deg", "unaligned_m", "ms_per_frame", "rpe_m@1"}) {
    record.robots[0].figures[figure] = 0.5 * error;
    record.robots[1].figures[figure] = 1.5 * error;
  }
  record.robots[0].figures["rpe_m@2"] = 3 * error;
  return record;
}

Study study_expecting(const std::vector<Expectation>& expectations) {
  Study study;
  study.runs = 2;
  study.segment_lengths_m = {1, 2};
  study.variants = {{"alone", "", Settings(), {}, {}}, {"together", "alone", Settings(), {}, expectations}};
  return study;
}

TEST(StudySummary, AveragesRobotsThenSeedsAndChecksEachBound) {
  const Study study = study_expecting({{"ate_m_ratio", {}, 0.51},
                                       {"ate_m_ratio", {}, 0.49},
                                       {"rpe_growth", 2.9, 3.1},
                                       {"ate_m", 4.1, {}},
                                       {"nees_position", {}, 100}});
  const Summary summary = summarize(study, {{record_with(2), record_with(14)}, {record_with(1), record_with(7)}});
  EXPECT_DOUBLE_EQ(summary[1].figures.at("ate_m").mean, 4);
  EXPECT_DOUBLE_EQ(summary[1].figures.at("ate_m").standard_error, 3);
  EXPECT_DOUBLE_EQ(summary[1].figures.at("ate_m_ratio").standard_error, 0);
  EXPECT_DOUBLE_EQ(summary[1].robots[1].figures.at("ate_m").mean, 6);
  EXPECT_DOUBLE_EQ(summary[1].curves.values.at("rmse_m")[0], 5);
  EXPECT_DOUBLE_EQ(summary[1].curves.values.at("nees_position")[0], 4);
  std::string verdicts;
  for (const Check& check : summary[1].checks) verdicts.append(name(check.verdict)).append(" ");
  EXPECT_EQ(verdicts, "met missed met missed missed ");
  EXPECT_THAT(make_page(study, summary).warnings,
              ::testing::Contains("together missed an expectation: ate_m is 4.000, and should be at least 4.1."));
}

TEST(StudySummary, OneDivergedRunMissesTheBoundAndAnAbsentBaselineIsNotChecked) {
  Study study = study_expecting({{"ate_m", {}, 100}, {"ate_m_ratio", {}, 100}});
  study.variants.erase(study.variants.begin());
  const Summary summary = summarize(study, {{record_with(1), record_with(NAN)}});
  EXPECT_EQ(summary[0].checks[0].verdict, Verdict::kMissed);
  EXPECT_EQ(summary[0].checks[1].verdict, Verdict::kNotChecked);
}

}  // namespace
}  // namespace covey::study
