#include "study/runner.h"

#include "sim/recording.h"
#include "study/fingerprint.h"
#include "study/json.h"
#include "text/test_files.h"

namespace covey::study {
namespace {

class StudyRunner : public ::testing::Test {
 protected:
  StudyRunner() {
    study_.title = "T";
    study_.runs = 2;
    sim::Options options;
    options.robots = 2;
    options.duration_s = 3;
    options.features = 20;
    study_.variants = {{"alone", "", Settings("indp"), options, {}}, {"team", "", Settings("team"), options, {}}};
  }

  /// Also sets `stored_`.
  std::vector<std::vector<Record>> run(const std::string& out, size_t threads = 1, bool overwrite = false) {
    stored_.reset();
    const auto note = [this](size_t done, size_t) { stored_ = stored_.value_or(done); };
    return run_study(study_, Store(folder_ / out, study_.title, overwrite), {"build", threads, note});
  }

  static double error_of(const Record& record) { return record.robots[1].figures.at("ate_m"); }

  testing::ScratchFolder folder_;
  Study study_;
  std::optional<size_t> stored_;
};

TEST_F(StudyRunner, DependsOnTheSeedAndNotOnTheThreads) {
  const auto one = run("one");
  const auto three = run("three", 3);
  EXPECT_NE(error_of(one[1][0]), error_of(one[1][1]));
  EXPECT_LT(error_of(one[1][1]), 0.1);
  EXPECT_EQ(one[1][1].curves.values, three[1][1].curves.values);
  EXPECT_EQ(error_of(one[0][0]), error_of(three[0][0]));
}

TEST_F(StudyRunner, ResumesExactlyAndMakesADamagedRunAgain) {
  const auto first = run("out");
  folder_.write("out/runs/alone/0.json", folder_.read("out/runs/alone/0.json").substr(0, 90));
  study_.runs = 3;
  const auto second = run("out");
  EXPECT_EQ(stored_, 3);
  EXPECT_EQ(to_json(second[1][1]), to_json(first[1][1]));
  EXPECT_EQ(error_of(second[0][0]), error_of(first[0][0]));
}

TEST_F(StudyRunner, RefusesAFolderThatIsNotItsOwn) {
  using ::testing::HasSubstr;
  folder_.write("notes/notes.txt", "mine");
  EXPECT_THAT(testing::complaint_of([&] { return run("notes"); }), HasSubstr("is not empty"));
  run("out");
  study_.variants[1].settings.set("filter.window", "6");
  EXPECT_THAT(testing::complaint_of([&] { return run("out"); }), HasSubstr("team/0.json: was made with other"));
  study_.title = "Another";
  EXPECT_THAT(testing::complaint_of([&] { return run("out"); }), HasSubstr("holds another study"));
  run("out", 1, true);
  EXPECT_EQ(stored_, 2);
}

TEST_F(StudyRunner, ScoresARecordingAsItDoesTheSimulationThatWroteIt) {
  study_.runs = 1;
  const auto simulated = run("simulated");
  sim::write_recordings(sim::Simulation(study_.variants[0].simulator), folder_ / "team", false, 1);
  for (const char* robot : {"team/robot0", "team/robot1"}) study_.recordings.emplace_back().path = folder_ / robot;
  EXPECT_NEAR(error_of(run("recorded")[0][0]), error_of(simulated[0][0]), 1e-4);
}

TEST_F(StudyRunner, FingerprintsFollowEveryKindOfInput) {
  std::vector<std::string> seen;
  const auto expect_new = [&](const char* program) {
    const std::string print = fingerprint_variants(study_, program).front();
    EXPECT_THAT(seen, ::testing::Not(::testing::Contains(print)));
    seen.push_back(print);
  };
  expect_new("old");
  expect_new("new");
  study_.segment_lengths_m = {5};
  expect_new("new");
  study_.variants[0].simulator.sigma_px = 2;
  expect_new("new");
  study_.recordings.emplace_back().path = folder_ / "r";
  for (const char* bytes : {"1", "2"}) {
    folder_.write("r/mav0/imu0/data.csv", bytes);
    expect_new("new");
  }
  for (const char* bytes : {"1", "2"}) {
    study_.variants[0].simulator.trajectories = {folder_.write("path.txt", bytes)};
    expect_new("new");
  }
}

}  // namespace
}  // namespace covey::study
