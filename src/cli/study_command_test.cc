#include "cli/test_program.h"

namespace covey {
namespace {

TEST(StudyCommand, WritesItsResultsAndExitsByItsExpectations) {
  using ::testing::HasSubstr;
  testing::ScratchFolder folder;
  const std::string study = R"(title: Small
simulator: {robots: 1, duration_s: 2}
variants: [{mode: indp, expect: {ate_m: {at_most: BOUND}}}])";
  folder.write("easy.yaml", testing::replaced(study, "BOUND", "1"));
  folder.write("hard.yaml", testing::replaced(study, "BOUND", "1e-9"));
  EXPECT_EQ(testing::run_covey(folder, "study easy.yaml --out out --runs 2").status, 0);
  EXPECT_THAT(folder.read("out/study.json"), HasSubstr(R"("verdict": "met")"));

  const testing::ProgramOutcome missed = testing::run_covey(folder, "study hard.yaml --out out --runs 2");
  EXPECT_EQ(missed.status, 1);
  EXPECT_THAT(missed.err, HasSubstr("2 of 2 runs are stored already"));
  EXPECT_THAT(missed.out, ::testing::StartsWith(folder.read("out/study.txt")));
  EXPECT_THAT(folder.read("out/report.html"), HasSubstr("indp missed an expectation"));
  EXPECT_EQ(testing::run_covey(folder, "study easy.yaml --out out --set filter.window=5").status, 2);
}

TEST(RunReport, IsWrittenWithEveryRun) {
  testing::ScratchFolder folder;
  testing::write_resting_recording(folder, "rover");
  ASSERT_EQ(testing::run_covey(folder, "run rover --init groundtruth --out out").status, 0);
  EXPECT_THAT(folder.read("out/report.html"), ::testing::HasSubstr(R"("estimate":[[1.000,2.000,3.000])"));
}

}  // namespace
}  // namespace covey
