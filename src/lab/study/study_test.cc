#include "study/study.h"

#include "study/fingerprint.h"
#include "text/test_files.h"

namespace covey::study {
namespace {

Study read_text(const std::string& text, const Choices& choices = {}) {
  return read_study(testing::ScratchFolder().write("s.yaml", "title: T\n" + text), choices);
}

TEST(StudyFile, LayersTheModeTheStudyTheUserAndTheVariant) {
  Choices choices;
  choices.settings = {{"filter.window", "7"}};
  const Study study = read_text(R"(settings: {filter: {window: 9, slam_features: 4}}
simulator: {features: 30, robots: 2}
variants: [{mode: indp}, {name: own, mode: team, settings: {filter.window: 5}, simulator: {robots: 4}}])",
                                choices);
  EXPECT_EQ(study.variants[0].settings.get("filter.window"), 7);
  EXPECT_EQ(study.variants[0].settings.get("filter.slam_features"), 0);
  EXPECT_EQ(study.variants[1].settings.get("filter.window"), 5);
  EXPECT_EQ(study.variants[1].settings.get("filter.slam_features"), 4);
  EXPECT_THAT(study.variants[0].keys_given, ::testing::ElementsAre("filter.slam_features", "filter.window"));
  EXPECT_EQ(study.variants[1].simulator.robots, 4);
  EXPECT_EQ(study.variants[1].simulator.features, 30);
}

TEST(StudyFile, TakesTheUsersModesAndWholeTrajectories) {
  const std::string text = "simulator: {invented_duration_s: 9}\nvariants: [{mode: indp}, {mode: indp-slam}]";
  Choices choices;
  choices.modes = {"team", "indp-slam"};
  choices.trajectories = {"a.txt", "b.txt"};
  const Study study = read_text(text, choices);
  ASSERT_EQ(study.variants.size(), 2);
  EXPECT_EQ(study.variants[0].name, "indp-slam");
  EXPECT_EQ(study.variants[1].name, "team");
  EXPECT_EQ(study.variants[1].simulator.robot_count(), 2);
  EXPECT_FALSE(study.variants[1].simulator.duration_s);
  EXPECT_EQ(read_text(text).variants[0].simulator.duration_s, 9);
}

TEST(StudyFile, EachFaultOfTheSensorsReachesTheSimulatorAndItsFingerprint) {
  const auto simulator = [](const std::string& keys) {
    return read_text("variants: [{mode: indp}]\nsimulator: {" + keys + "}").variants[0].simulator;
  };
  const std::vector<std::tuple<std::string, double sim::Options::*, double>> keys = {
      {"readout_s", &sim::Options::readout_s, 0.03},
      {"time_offset_s", &sim::Options::time_offset_s, -0.1},
      {"imu_scale_sigma", &sim::Options::imu_scale_sigma, 0.01},
      {"stated_noise_factor", &sim::Options::stated_noise_factor, 100},
      {"outlier_share", &sim::Options::outlier_share, 0.1},
      {"world_scale", &sim::Options::world_scale, 30},
      {"room_scale", &sim::Options::room_scale, 10}};
  for (const auto& [key, member, value] : keys) {
    const sim::Options options = simulator(fmt::format("{}: {}", key, value));
    EXPECT_EQ(options.*member, value) << key;
    EXPECT_NE(fingerprint(options), fingerprint(sim::Options())) << key;
  }
  EXPECT_TRUE(simulator("calibrated: true").calibrated);
  EXPECT_NE(fingerprint(simulator("calibrated: true")), fingerprint(sim::Options()));
}

TEST(StudyFile, ThoseOfTheProjectAreValid) {
  Choices choices;
  choices.modes = Settings::modes();
  int files = 0;
  for (const auto& entry : std::filesystem::directory_iterator(COVEY_STUDIES_DIR)) {
    if (entry.path().filename() == "field.yaml") continue;  // A list of recordings, for tools/field-table.py.
    EXPECT_FALSE(read_study(entry.path(), choices).description.empty()) << entry.path();
    ++files;
  }
  EXPECT_GE(files, 8);
}

TEST(StudyFile, NamesTheLineAndKeyOfEachFault) {
  for (const auto& fault : std::vector<std::pair<std::string, std::string>>{
           {"variants: []", "variants"},
           {"variants: [{mode: solo}]", "mode"},
           {"variants: [{mode: team, name: a/b}]", "name"},
           {"variants: [{mode: team}, {mode: team}]", "mode"},
           {"variants: [{mode: team, baseline: indp}]", "baseline"},
           {"variants: [{mode: team, settings: {filter.windw: 5}}]", "filter.windw"},
           {"variants: [{mode: team, simulator: {rate_hz: 0}}]", "simulator"},
           {"variants: [{mode: team, expect: {ate: {at_most: 1}}}]", "ate"},
           {"variants: [{mode: team, expect: {ate_m: {}}}]", "ate_m"},
           {"variants: [{mode: team, expect: {ate_m_ratio: {at_most: 1}}}]", "ate_m_ratio"},
           {"variants: [{mode: team, expect: {rpe_growth: {at_most: 1}}}]", "rpe_growth"},
           {"segments_m: [5, 2]", "segments_m"},
           {"runs: 0", "runs"}}) {
    EXPECT_THAT(testing::complaint_of([&] { return read_text(fault.first); }),
                ::testing::HasSubstr("s.yaml:2: " + fault.second + ": "));
  }
}

}  // namespace
}  // namespace covey::study
