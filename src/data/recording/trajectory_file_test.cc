#include "recording/trajectory_file.h"

#include <gmock/gmock.h>

#include "geometry/rotation.h"
#include "text/test_files.h"

namespace covey {
namespace {

std::vector<TruthSample> read_poses_from(std::string_view text) {
  testing::ScratchFolder folder;
  return read_trajectory(folder.write("poses.txt", text));
}

TEST(TrajectoryFile, TellsTheLayoutsApart) {
  for (const char* text : {
           "1500000000.25 1 2 3 0 0 0.6 0.8",
           "# timestamp(s) tx ty tz qx qy qz qw Pr11\n1500000000.25 1 2 3 0 0 0.6 0.8 5",
           "time,x,y,z,qx,qy,qz,qw\n1500000000250000000,1,2,3,0,0,0.6,0.8",
           "1500000000250000000,1,2,3,0.8,0,0,0.6",
           ("#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z []\n"
            "1500000000250000000,1,2,3,0.8,0,0,0.6"),
       }) {
    const std::vector<TruthSample> poses = read_poses_from(text);
    ASSERT_EQ(poses.size(), 1U) << text;
    EXPECT_EQ(poses[0].t_ns, 1'500'000'000'250'000'000) << text;
    EXPECT_EQ(poses[0].T_world_imu.translation, Vector3d(1, 2, 3)) << text;
    EXPECT_TRUE(poses[0].T_world_imu.rotation.isApprox(exp_so3({0, 0, 2 * std::asin(0.6)}))) << text;
    EXPECT_FALSE(poses[0].velocity) << text;
  }
}

TEST(TrajectoryFile, ReadsVelocityAndBiasesInOrderOfTime) {
  const std::vector<TruthSample> poses = read_poses_from(
      "9000000,0,0,0,1,0,0,0,0,0,0,0,0,0,0,0,0\n"
      "4000000,0,0,0,1,0,0,0,1,2,3,4,5,6,7,8,9\n"
      "4000000,0,0,0,1,0,0,0,0,0,0,0,0,0,0,0,0\n");
  ASSERT_EQ(poses.size(), 2U);
  EXPECT_EQ(poses[0].t_ns, 4'000'000);
  EXPECT_EQ(poses[0].velocity, Vector3d(1, 2, 3));
  EXPECT_EQ(poses[0].gyro_bias, Vector3d(4, 5, 6));
  EXPECT_EQ(poses[0].accel_bias, Vector3d(7, 8, 9));
}

TEST(TrajectoryFile, DoesNotGuessAtQuaternions) {
  EXPECT_THAT(testing::complaint_of([] { return read_poses_from("1500000000.25,1,2,3,0,0,0.6,0.8"); }),
              ::testing::HasSubstr("Add a header"));
  EXPECT_THAT(testing::complaint_of([] { return read_poses_from("1500000000.25 1 2 3 0 0 0 0"); }),
              ::testing::HasSubstr("poses.txt:1: the quaternion has length 0"));
}

}  // namespace
}  // namespace covey
