#include "results/results.h"

#include <gmock/gmock.h>

#include "text/test_files.h"

namespace covey {
namespace {

TEST(Results, TheSummaryKeepsNamesAsText) {
  const testing::ScratchFolder folder;
  OutputFolder out(folder / "out", false);
  write_summary(out, "team", std::vector<RobotResult>{{"a\"b", {1, 2, 3, 4, 5, 6, 7, "w"}, 8, 9.5, 10.5}});
  out.commit();
  EXPECT_EQ(
      testing::replaced(testing::replaced(folder.read("out/summary.json"), " ", ""), "\n", ""),
      R"({"format":1,"mode":"team","robots":{"a\"b":{"frames":1,"poses":2,"duration_s":9.5,"ms_per_frame":10.5,)"
      R"("bytes_sent":4,"common_feature_frames":3,"resets":7,"world":"w","frames_skipped":8,)"
      R"("samples_dropped":6,"messages_rejected":5,"messages_dropped":0,"status":"starting","coasting_frames":0,)"
      R"("imu_gaps":0,"partings":0,"left_out":[],"outdated_peers":[],)"
      R"("imu_filled_s":0.0,"failed_updates":0,"contradicted_frames":0,"trouble":null,)"
      R"("verdict":"not_started","incidents":[],)"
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
  robot.summary.verdict = Verdict::kLost;
  robot.summary.incidents = {{Fault::kMount, 2, 3, 4, "Bumped."}};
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
  for (const char* part :
       {R"("imu_filled_s":1.5,"failed_updates":2,"contradicted_frames":3,"trouble":"Lost.")",
        R"("verdict":"lost","incidents":[{"fault":"mount","count":2,"first_ns":3,"last_ns":4,"sentence":"Bumped."}])",
        R"("time_offset_s":-0.068,"readout_s":[0.0,0.03],"gyro_matrix":[[1.0,0.01,0.0],[0.0,)",
        R"("accel_matrix":[[1.02,)", R"("pixel_sigma_px":0.75)"}) {
    EXPECT_THAT(json, ::testing::HasSubstr(part));
  }
}

}  // namespace
}  // namespace covey
