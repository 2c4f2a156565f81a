#include "study/statistics.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <vector>

namespace covey::study {
namespace {

TEST(StudyStatistics, GivesTheStandardErrorOfAMean) {
  const Statistic four = mean_of(std::vector{1.0, 2.0, 3.0, 6.0});
  EXPECT_DOUBLE_EQ(four.mean, 3);
  EXPECT_DOUBLE_EQ(four.standard_error, std::sqrt(14.0 / 3 / 4));
  EXPECT_TRUE(std::isnan(mean_of(std::vector{1.0}).standard_error));
}

TEST(StudyStatistics, ARatiosStandardErrorIsItsScatterOverRepeatedStudies) {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> luck(1, 5);
  std::normal_distribution<double> noise(0, 0.1);
  constexpr int kStudies = 2000;
  std::vector<double> ratios;
  std::vector<double> claimed;
  for (int study = 0; study < kStudies; ++study) {
    std::vector<double> a(20);
    std::vector<double> b(20);
    for (size_t i = 0; i < a.size(); ++i) {
      b[i] = luck(random);
      a[i] = 0.6 * b[i] + noise(random);
    }
    ratios.push_back(ratio_of(a, b).mean);
    claimed.push_back(ratio_of(a, b).standard_error);
  }
  EXPECT_NEAR(mean_of(ratios).mean, 0.6, 1e-3);
  EXPECT_NEAR(mean_of(claimed).mean / (mean_of(ratios).standard_error * std::sqrt(kStudies)), 1, 0.07);
}

}  // namespace
}  // namespace covey::study
