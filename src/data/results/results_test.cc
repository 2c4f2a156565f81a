#include "results/results.h"

#include <gmock/gmock.h>

#include "recording/trajectory_file.h"
#include "testing/random.h"
#include "text/test_files.h"

namespace covey {
namespace {

TEST(Results, EstimatesReadBack) {
  const testing::ScratchFolder folder;
  testing::Random random(3);
  OutputFolder out(folder / "out", false);
  EstimateWriter writer(out, "a");
  std::vector<Estimate> estimates(20);
  for (size_t i = 0; i < estimates.size(); ++i) {
    estimates[i].t_ns = testing::kFirstFrameNs + static_cast<int64_t>(i) * testing::kFramePeriodNs;
    estimates[i].T_world_imu = random.pose();
    estimates[i].covariance = random.matrix(6, 6);
    writer.write(estimates[i]);
  }
  writer.close();
  out.commit();

  const std::vector<TruthSample> poses = read_trajectory(folder / "out/a/trajectory.txt");
  const std::vector<StampedCovariance> covariances = read_covariances(folder / "out/a/covariance.csv");
  ASSERT_EQ(poses.size(), estimates.size());
  ASSERT_EQ(covariances.size(), estimates.size());
  for (size_t i = 0; i < estimates.size(); ++i) {
    EXPECT_EQ(poses[i].t_ns, estimates[i].t_ns);
    EXPECT_TRUE(poses[i].T_world_imu.rotation.isApprox(estimates[i].T_world_imu.rotation, 1e-8));
    EXPECT_TRUE(poses[i].T_world_imu.translation.isApprox(estimates[i].T_world_imu.translation, 1e-8));
    EXPECT_EQ(covariances[i].t_ns, estimates[i].t_ns);
    EXPECT_TRUE(covariances[i].covariance == estimates[i].covariance);
  }
}

TEST(Results, OnlyTheLinesOfAWorldThatMergesAreCarriedOver) {
  const testing::ScratchFolder folder;
  testing::Random random(4);
  std::filesystem::create_directory(folder / "a");
  EstimateWriter writer(folder / "a");
  const WorldChange first{"x", "y", random.pose(), 0.01 * PoseCovariance::Identity()};
  const WorldChange second{"y", "z", random.pose(), PoseCovariance::Zero()};
  const std::vector<std::string> worlds = {"x", "x", "lost", "y", "y", "z"};
  std::vector<Estimate> estimates(worlds.size());
  for (size_t i = 0; i < estimates.size(); ++i) {
    estimates[i].t_ns = testing::kFirstFrameNs + static_cast<int64_t>(i) * testing::kFramePeriodNs;
    estimates[i].T_world_imu = estimates[i].T_odom_imu = random.pose();
    estimates[i].covariance.setIdentity();
    estimates[i].world = worlds[i];
    if (i == 3 || i == 5) estimates[i].world_changes = {i == 3 ? first : second};
    writer.write(estimates[i]);
  }
  writer.flush();

  const auto poses = read_trajectory(folder / "a/trajectory.txt");
  const auto odometry = read_trajectory(folder / "a/odometry.txt");
  const auto covariances = read_covariances(folder / "a/covariance.csv");
  ASSERT_EQ(poses.size(), worlds.size());
  for (size_t i = 0; i < worlds.size(); ++i) {
    Estimate& e = estimates[i];
    if (worlds[i] == "x") first.carry(e.T_world_imu, e.covariance);
    if (worlds[i] == "x" || worlds[i] == "y") second.carry(e.T_world_imu, e.covariance);
    EXPECT_EQ(poses[i].t_ns, e.t_ns);
    EXPECT_TRUE(poses[i].T_world_imu.translation.isApprox(e.T_world_imu.translation, 1e-7)) << i;
    EXPECT_TRUE(poses[i].T_world_imu.rotation.isApprox(e.T_world_imu.rotation, 1e-7)) << i;
    EXPECT_TRUE(covariances[i].covariance.isApprox(e.covariance, 1e-7)) << i;
    EXPECT_TRUE(odometry[i].T_world_imu.translation.isApprox(e.T_odom_imu.translation, 1e-7)) << i;
  }
  EXPECT_THAT(folder.read("a/status.csv"), ::testing::HasSubstr(",tracking,\"lost\"\n"));
}

TEST(Results, APartingCarriesBackOnlyTheLinesOfItsOwnStartAndIsInTheStatus) {
  const testing::ScratchFolder folder;
  std::filesystem::create_directory(folder / "a");
  EstimateWriter writer(folder / "a");
  const auto stamp_ns = [](int line) { return testing::kFirstFrameNs + line * testing::kFramePeriodNs; };
  const auto write = [&](int line, const char* world, const std::vector<WorldChange>& changes) {
    Estimate estimate;
    estimate.t_ns = stamp_ns(line);
    estimate.world = world;
    estimate.world_changes = changes;
    if (line == 3) estimate.parted_from = {"team"};
    writer.write(estimate);
  };
  const Pose T_team_new{Eigen::Matrix3d::Identity(), {5, 0, 0}};
  write(0, "team", {});
  write(1, "new", {});
  write(2, "team", {{"new", "team", T_team_new}});
  write(3, "new", {{"team", "new", T_team_new.inverse(), PoseCovariance::Zero(), stamp_ns(1)}});
  writer.flush();
  std::vector<double> x_m;
  for (const auto& pose : read_trajectory(folder / "a/trajectory.txt")) x_m.push_back(pose.T_world_imu.translation.x());
  EXPECT_EQ(x_m, (std::vector<double>{0, 0, -5, 0}));
  EXPECT_THAT(folder.read("a/status.csv"), ::testing::HasSubstr(std::to_string(stamp_ns(3)) + ",parted,\"team\"\n"));
}

TEST(Results, TheSummaryKeepsNamesAsText) {
  const testing::ScratchFolder folder;
  OutputFolder out(folder / "out", false);
  write_summary(out, "team", std::vector<RobotResult>{{"a\"b", {1, 2, 3, 4, 5, 6, 7, "w"}, 8, 9.5, 10.5}});
  out.commit();
  EXPECT_EQ(
      testing::replaced(testing::replaced(folder.read("out/summary.json"), " ", ""), "\n", ""),
      R"({"format":1,"mode":"team","robots":{"a\"b":{"frames":1,"poses":2,"duration_s":9.5,"ms_per_frame":10.5,)"
      R"("bytes_sent":4,"common_feature_frames":3,"resets":7,"world":"w","frames_skipped":8,)"
      R"("samples_dropped":6,"messages_rejected":5,"status":"starting","coasting_frames":0,)"
      R"("imu_gaps":0,"partings":0,"left_out":[],"outdated_peers":[],)"
      R"("imu_filled_s":0.0,"failed_updates":0,"contradicted_frames":0,"trouble":null,)"
      R"("learned":{"time_offset_s":0.0,"readout_s":[],"gyro_matrix":[[1.0,0.0,0.0],[0.0,1.0,0.0],[0.0,0.0,1.0]],)"
      R"("accel_matrix":[[1.0,0.0,0.0],[0.0,1.0,0.0],[0.0,0.0,1.0]],"gyro_noise_density":0.00016968,)"
      R"("gyro_random_walk":1.9393e-05,"accel_noise_density":0.002,"accel_random_walk":0.003,)"
      R"("pixel_sigma_px":0.0}}}})");
}

TEST(Results, TheSummaryHoldsTroubleAndWhatWasLearned) {
  RobotResult robot{"a", {}};
  robot.summary.imu_filled_s = 1.5;
  robot.summary.failed_updates = 2;
  robot.summary.contradicted_frames = 3;
  robot.summary.pixel_sigma_px = 0.75;
  robot.summary.trouble = "Lost.";
  robot.calibration.time_offset_s = -0.068;
  robot.calibration.cameras.resize(2);
  robot.calibration.cameras[1].readout_s = 0.03;
  robot.calibration.imu_intrinsics.gyro(0, 1) = 0.01;
  robot.calibration.imu_intrinsics.accel(0, 0) = 1.02;
  const testing::ScratchFolder folder;
  OutputFolder out(folder / "out", false);
  write_summary(out, "team", std::span(&robot, 1));
  out.commit();
  const std::string json = testing::replaced(testing::replaced(folder.read("out/summary.json"), " ", ""), "\n", "");
  for (const char* part : {R"("imu_filled_s":1.5,"failed_updates":2,"contradicted_frames":3,"trouble":"Lost.")",
                           R"("time_offset_s":-0.068,"readout_s":[0.0,0.03],"gyro_matrix":[[1.0,0.01,0.0],[0.0,)",
                           R"("accel_matrix":[[1.02,)", R"("pixel_sigma_px":0.75)"}) {
    EXPECT_THAT(json, ::testing::HasSubstr(part));
  }
}

}  // namespace
}  // namespace covey
