#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "cli/test_program.h"
#include "recording/recording.h"
#include "recording/trajectory_file.h"
#include "text/cells.h"

namespace covey {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

class WheelFolder : public ::testing::Test {
 protected:
  WheelFolder() { EXPECT_EQ(covey("sim --robots 1 --duration 3 --out t").status, 0); }

  [[nodiscard]] testing::ProgramOutcome covey(const std::string& arguments) const {
    return testing::run_covey(folder_, arguments);
  }

  /// Opens the recording with wheels that have this heading, and these cells after each stamp.
  std::unique_ptr<Recording> open_with(const std::string& heading, const std::string& cells, int64_t shift_ns = 0) {
    const RecordingSpec spec{folder_ / "t/robot0", "", {}};
    std::string table = heading + "\n";
    const std::unique_ptr<Recording> plain = open_recording(spec);
    for (const int64_t t_ns : plain->info().frame_stamps_ns) table += fmt::format("{},{}\n", t_ns + shift_ns, cells);
    folder_.write("t/robot0/mav0/wheel0/data.csv", table);
    return open_recording(spec);
  }

  testing::ScratchFolder folder_;
};

TEST_F(WheelFolder, IsReadInItsStatedUnitsWithOrWithoutAYawRate) {
  const WheelSample sample =
      open_with("#timestamp [ns],yaw_rate [deg/s],speed [km/h]", "180,7.2")->info().aiding.wheel.at(0);
  EXPECT_DOUBLE_EQ(sample.speed, 2);
  EXPECT_DOUBLE_EQ(sample.yaw_rate.value(), M_PI);
  EXPECT_FALSE(open_with("#timestamp [ns],speed [m/s],yaw_rate [rad/s]", "2,")->info().aiding.wheel.at(0).yaw_rate);

  folder_.write("t/robot0/mav0/wheel0/sensor.yaml",
                "T_BS:\n  cols: 4\n  rows: 4\n  data: [1, 0, 0, -0.5, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]\n");
  const Calibration calibration = open_with("#timestamp [ns],speed [m/s]", "2")->info().calibration;
  EXPECT_EQ(calibration.wheels.value().T_imu_axle.value().translation.x(), -0.5);
}

TEST_F(WheelFolder, IsLeftOutWithAWarningIfUnusableAndSilentlyIfAsked) {
  const auto expect_left_out = [](const std::unique_ptr<Recording>& recording, const char* cause) {
    EXPECT_FALSE(recording->info().calibration.wheels);
    EXPECT_THAT(recording->warnings(), ElementsAre(::testing::AllOf(HasSubstr(cause), HasSubstr("left out"))));
  };
  expect_left_out(open_with("#timestamp [ns],speed [rpm]", "2"), "unit");
  expect_left_out(open_with("#timestamp [ns],speed [m/s]", "2", 100'000'000'000), "clock");
  expect_left_out(open_with("#timestamp [ns],speed [m/s]", "fast"), "wheel0/data.csv");
  EXPECT_THAT(covey("run t/robot0 --out with").err, HasSubstr("The wheels are left out"));
  EXPECT_EQ(covey("run --without gnss,wheel t/robot0 --out without").err, "");
  EXPECT_EQ(covey("run t/robot0 --out refused --without tyres").status, 2);
}

/// Two carts with every sensor.
class AidedFolders : public ::testing::Test {
 protected:
  AidedFolders() {
    EXPECT_EQ(covey("sim --scenario carts --robots 2 --duration 60 --imu-rate 100 --out t --with "
                    "wheel,gnss,range,anchors,position")
                  .status,
              0);
  }

  [[nodiscard]] testing::ProgramOutcome covey(const std::string& arguments) const {
    return testing::run_covey(folder_, arguments);
  }

  /// What `covey check` says once the first robot's table has had each row's cells changed.
  std::string check_with(const std::string& sensor, const std::function<void(std::vector<std::string>&)>& change) {
    const std::string file = "t/robot0/mav0/" + sensor + "/data.csv";
    const std::string sound = folder_.read(file);
    std::istringstream lines(sound);
    std::string changed;
    for (std::string line; std::getline(lines, line); changed += line + '\n') {
      std::vector<std::string_view> views;
      split_cells(line, ',', views);
      std::vector<std::string> cells(views.begin(), views.end());
      if (line[0] != '#') change(cells);
      line = fmt::format("{}", fmt::join(cells, ","));
    }
    folder_.write(file, changed);
    const testing::ProgramOutcome outcome = covey("check t/robot0");
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    folder_.write(file, sound);
    return outcome.out;
  }

  testing::ScratchFolder folder_;
};

auto scaled(size_t column, double factor) {
  return [=](std::vector<std::string>& cells) { cells[column] = fmt::format("{}", factor * std::stod(cells[column])); };
}

auto later_by(int64_t shift_s) {
  return [=](std::vector<std::string>& cells) {
    cells[0] = std::to_string(std::stoll(cells[0]) + shift_s * 1'000'000'000);
  };
}

TEST_F(AidedFolders, CheckSaysWhatItWillUseAndNamesAWrongUnitSignOrClock) {
  using ::testing::AllOf;
  EXPECT_THAT(covey("check t/robot0").out, AllOf(HasSubstr("\nwheels "), HasSubstr("\nGNSS "), HasSubstr("\nUWB "),
                                                 HasSubstr("\npositions "), HasSubstr("ready to run")));
  EXPECT_THAT(check_with("wheel0", scaled(1, 3.6)), HasSubstr("times what the accelerometer feels"));
  EXPECT_THAT(check_with("wheel0", scaled(1, -1)), HasSubstr("speed has the wrong sign"));
  EXPECT_THAT(check_with("wheel0", scaled(2, 57.3)), HasSubstr("times the gyro's"));
  EXPECT_THAT(check_with("wheel0", scaled(2, -1)), HasSubstr("yaw rate has the wrong sign"));
  EXPECT_THAT(check_with("wheel0", later_by(3)), HasSubstr("stamps are about 3.0 s later"));
  EXPECT_THAT(check_with("gnss0", later_by(18)), HasSubstr("GPS time is 18 s ahead"));
  EXPECT_THAT(check_with("gnss0", scaled(2, -1)), HasSubstr("turns the other way"));
  EXPECT_THAT(check_with("gnss0", scaled(1, 100)), HasSubstr("in decimal degrees. The GNSS receiver is left out"));
  EXPECT_THAT(check_with("range0", scaled(2, 1000)), HasSubstr("in metres. They are left out"));
  EXPECT_THAT(check_with("range0", [](auto& cells) { cells[1] += "x"; }), HasSubstr("name none of the anchors"));
  EXPECT_THAT(check_with("position0", scaled(1, 1000)), HasSubstr("Give metres. They are left out"));
  int row = 0;
  EXPECT_THAT(check_with("range0", [&row](auto& cells) { cells[2] = ++row == 9 ? "nan" : cells[2]; }),
              HasSubstr("1 row left out"));
}

TEST_F(AidedFolders, WhatARunHasLearnedOfThemServesTheNextUnlessItLacksThem) {
  ASSERT_EQ(covey("run t/robot0 --duration 30 --out r").status, 0);
  RecordingSpec spec{folder_ / "t/robot0", "", {}};
  const Calibration given = open_recording(spec)->info().calibration;
  spec.calibration_files = {folder_ / "r/robot0/calibration.yaml"};
  const Calibration kept = open_recording(spec)->info().calibration;
  const nlohmann::json learned = nlohmann::json::parse(folder_.read("r/summary.json"))["robots"]["robot0"]["learned"];
  EXPECT_NE(kept.wheels.value().speed_scale, given.wheels.value().speed_scale);
  EXPECT_DOUBLE_EQ(kept.wheels.value().speed_scale, learned["wheels"]["speed_scale"]);
  EXPECT_DOUBLE_EQ(kept.wheels.value().delay_s, learned["wheels"]["delay_s"]);
  EXPECT_TRUE(kept.wheels.value().T_imu_axle);
  EXPECT_DOUBLE_EQ(kept.gnss.value().delay_s, learned["gnss_delay_s"]);
  EXPECT_EQ(kept.gnss.value().antenna, given.gnss.value().antenna);

  EXPECT_EQ(covey("run t/robot0 --duration 3 --calib r/robot0/calibration.yaml --without wheel,gnss --out b").status,
            0);
  EXPECT_THAT(folder_.read("b/robot0/calibration.yaml"), ::testing::Not(::testing::ContainsRegex("wheel0|gnss0")));

  const std::string cameras = folder_.read("b/robot0/calibration.yaml");
  for (const auto& [section, remedy] : {std::pair{"wheel0: {speed_scale: -1}", "is not positive"},
                                        {"wheel0: {delay: 30}", "Give seconds"},
                                        {"gnss0: {antenna: [300, 0, 0]}", "Give metres"}}) {
    folder_.write("bad.yaml", cameras + section + "\n");
    EXPECT_THAT(covey("check t/robot0 --calib bad.yaml").out, HasSubstr(remedy));
  }
}

TEST_F(AidedFolders, RunWritesTheEarthAndTheSiteAndLeavesNeitherBehind) {
  const testing::ProgramOutcome run = covey("run t/robot0 --duration 30 --out r --refine");
  EXPECT_EQ(run.status, 0) << run.err;
  EXPECT_THAT(folder_.read("r/summary.json"),
              ::testing::AllOf(HasSubstr(R"("world": "site")"), HasSubstr(R"("refined_world": "site")")));
  EXPECT_THAT(folder_.read("r/robot0/geodetic.csv"), ::testing::ContainsRegex("\n[0-9]+,46\\.[45][0-9]+,7\\.[45]"));
  EXPECT_THAT(folder_.read("r/robot0/track.geojson"), ::testing::ContainsRegex(R"(\[\[\[7\.[45][0-9]*,46\.[45])"));
  EXPECT_THAT(folder_.read("r/report.html"), HasSubstr("Further sensors"));

  folder_.write("team.yaml",
                "robots:\n  - {recording: t/robot0, without: [gnss, range, position], start_pose: [100, 0, 0, 90]}\n");
  EXPECT_EQ(covey("run team.yaml --duration 5 --out r --overwrite").err, "");
  EXPECT_FALSE(std::filesystem::exists(folder_ / "r/robot0/geodetic.csv"));
  const std::vector<TruthSample> path = read_trajectory(folder_ / "r/robot0/trajectory.txt");
  EXPECT_NEAR(path.front().T_world_imu.translation.x(), 100, 0.01);
  EXPECT_GT(path.back().T_world_imu.translation.y(), 2);
  EXPECT_THAT(covey("run t/robot0 --start-pose 1,2 --out bad").err, HasSubstr("a start pose is X,Y,Z"));
}

}  // namespace
}  // namespace covey
