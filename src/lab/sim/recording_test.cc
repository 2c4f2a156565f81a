#include "sim/recording.h"

#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>

#include "covey/error.h"
#include "recording/recording.h"

namespace covey::sim {

class SimulatedRecording : public ::testing::Test {
 protected:
  SimulatedRecording() {
    options_.duration_s = 1;
    options_.robots = 2;
    options_.cameras = 2;
  }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  void expect_files_equal_memory() const {
    const auto read = open_recording({folder_ / "robot1", "", {}, 2});
    const auto made = Simulation(options_).source(1);
    ASSERT_EQ(read->info().frame_stamps_ns, made->info().frame_stamps_ns);
    EXPECT_DOUBLE_EQ(read->info().calibration.imu.gyro_walk, options_.imu.gyro_walk);
    for (int i = 0; i < 2; ++i) {
      const CameraCalibration &a = read->info().calibration.cameras[i], &b = made->info().calibration.cameras[i];
      EXPECT_EQ(std::tie(a.model, a.intrinsics, a.distortion), std::tie(b.model, b.intrinsics, b.distortion));
      EXPECT_TRUE(a.T_imu_cam.rotation.isApprox(b.T_imu_cam.rotation));
      EXPECT_TRUE(a.T_imu_cam.translation.isApprox(b.T_imu_cam.translation));
    }
    const TruthSample &a = read->info().truth.back(), &b = made->info().truth.back();
    EXPECT_TRUE(a.T_world_imu.rotation.isApprox(b.T_world_imu.rotation));
    EXPECT_TRUE(a.T_world_imu.translation.isApprox(b.T_world_imu.translation));
    EXPECT_TRUE(a.velocity.value().isApprox(*b.velocity));
    EXPECT_TRUE(a.gyro_bias.value().isApprox(*b.gyro_bias) && a.accel_bias.value().isApprox(*b.accel_bias));
    while (const auto sample = made->next_imu()) {
      const ImuSample other = read->next_imu().value();
      ASSERT_TRUE(other.t_ns == sample->t_ns && other.gyro == sample->gyro && other.accel == sample->accel);
    }
    const auto same = [](const TrackPoint& p, const TrackPoint& q) {
      return p.track_id == q.track_id && p.u == q.u && p.v == q.v && p.landmark_id == q.landmark_id;
    };
    while (const auto frame = made->next_frame()) {
      const Frame other = read->next_frame().value();
      for (int i = 0; i < 2; ++i) {
        ASSERT_TRUE(other.views[i].image.pixels == frame->views[i].image.pixels);
        ASSERT_TRUE(std::ranges::equal(other.views[i].tracks, frame->views[i].tracks, same));
      }
    }
  }

  Options options_;
  std::filesystem::path folder_ = std::filesystem::temp_directory_path() / ("covey_sim_" + std::to_string(getpid()));
};

TEST_F(SimulatedRecording, ReadsBackAsSimulatedAndIsOverwrittenOnlyOnRequest) {
  options_.images = true;
  options_.lens = Distortion::kEquidistant;
  options_.camera_rate_hz = 2;
  write_recordings(Simulation(options_), folder_, false, 3);
  expect_files_equal_memory();

  options_.images = false;
  options_.lens = Distortion::kRadialTangential;
  EXPECT_THROW(write_recordings(Simulation(options_), folder_, false, 1), InputError);
  write_recordings(Simulation(options_), folder_, true, 2);
  expect_files_equal_memory();
}

TEST_F(SimulatedRecording, StatesTheShutterTheOffsetAndTheImusScaleOnlyOnRequest) {
  options_.readout_s = 0.03;
  options_.time_offset_s = 0.1;
  options_.imu_scale_sigma = 0.01;
  for (const bool calibrated : {true, false}) {
    options_.calibrated = calibrated;
    const Simulation simulation(options_);
    write_recordings(simulation, folder_, true, 1);
    expect_files_equal_memory();
    const Calibration read = open_recording({folder_ / "robot1", "", {}, 2})->info().calibration;
    const ImuIntrinsics expected = calibrated ? simulation.true_calibration(1).imu_intrinsics : ImuIntrinsics();
    EXPECT_DOUBLE_EQ(read.cameras[1].readout_s, calibrated ? 0.03 : 0);
    EXPECT_EQ(read.time_offset_s, calibrated ? 0.1 : 0);
    EXPECT_TRUE(read.imu_intrinsics.gyro == expected.gyro && read.imu_intrinsics.accel == expected.accel);
  }
}

TEST_F(SimulatedRecording, AnotherSeedGivesOtherData) {
  const ImuSample first = *Simulation(options_).source(0)->next_imu();
  options_.seed = 1;
  EXPECT_NE(Simulation(options_).source(0)->next_imu()->gyro, first.gyro);
}

TEST_F(SimulatedRecording, FollowsTumAndEurocFilesWhateverTheQuaternionSigns) {
  std::filesystem::create_directories(folder_);
  std::ofstream file(folder_ / "turn.txt");
  for (int i = 0; i <= 60; ++i) {
    const double t = 0.05 * i, sign = i % 3 == 0 ? -1 : 1;
    file << 100 + t << " " << t << " 0 1 0 0 " << sign * std::sin(t) << " " << sign * std::cos(t) << "\n";
  }
  file.close();
  options_.trajectories = {folder_ / "turn.txt"};
  options_.robots.reset();
  options_.duration_s.reset();
  write_recordings(Simulation(options_), folder_ / "out", false, 1);
  options_.trajectories = {folder_ / "out/turn/mav0/state_groundtruth_estimate0/data.csv"};
  options_.start_s = 1;
  const auto source = Simulation(options_).source(0);
  EXPECT_EQ(source->info().name, "turn");
  EXPECT_NEAR(source->info().truth.back().T_world_imu.translation.x(), 3, 1e-3);
  while (const auto sample = source->next_imu()) ASSERT_NEAR(sample->gyro.z(), 2, 0.03);

  options_.start_s = 2.5;
  EXPECT_THROW(Simulation{options_}, InputError);
  std::ofstream(folder_ / "far.txt") << "100 0 0 0 0 0 0 1\n110 1e30 0 0 0 0 0 1\n";
  options_.trajectories = {folder_ / "far.txt"};
  EXPECT_THROW(Simulation{options_}, InputError);
}

}  // namespace covey::sim
