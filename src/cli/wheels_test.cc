#include <fmt/core.h>

#include "cli/test_program.h"
#include "recording/recording.h"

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
  const WheelSample sample = open_with("#timestamp [ns],yaw_rate [deg/s],speed [km/h]", "180,7.2")->info().wheel.at(0);
  EXPECT_DOUBLE_EQ(sample.speed, 2);
  EXPECT_DOUBLE_EQ(sample.yaw_rate.value(), M_PI);
  EXPECT_FALSE(open_with("#timestamp [ns],speed [m/s],yaw_rate [rad/s]", "2,")->info().wheel.at(0).yaw_rate);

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

}  // namespace
}  // namespace covey
