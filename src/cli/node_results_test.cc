#include "cli/node_results.h"

#include <gmock/gmock.h>
#include <sys/stat.h>

#include <algorithm>
#include <future>

#include "recording/trajectory_file.h"
#include "text/test_files.h"

namespace covey {
namespace {

/// The rewrite at a merge goes into a pipe that nobody has opened, and so is stuck until the test reads that. Were it
/// done on the caller's thread, these tests would never end.
class NodeResultsOnAStuckDisk : public ::testing::Test {
 protected:
  static constexpr const char* kDraft = "out/a/.trajectory.txt.new";

  void SetUp() override {
    ASSERT_EQ(mkfifo((folder_ / kDraft).c_str(), S_IRUSR | S_IWUSR), 0);
    write();
    write({{INT64_MIN, INT64_MAX, "team", {}, PoseCovariance::Zero()}});
  }

  void write(const std::vector<Placement>& placements = {}) {
    Estimate estimate;
    estimate.t_ns = testing::kFirstFrameNs + written_++ * testing::kFramePeriodNs;
    estimate.covariance = estimate.home_covariance = PoseCovariance::Identity();
    estimate.placements = placements;
    results_.write(estimate);
  }

  void free_disk_and_finish() {
    reader_ = std::async(std::launch::async, [this] { return folder_.read(kDraft); });
    RobotResult result{"a", {}};
    result.summary.placements = {{INT64_MIN, INT64_MAX, "team", {Eigen::Matrix3d::Identity(), {5, 0, 0}}}};
    results_.finish(result, {}, Settings(), true, Map());
  }

  testing::ScratchFolder folder_;
  std::future<std::string> reader_;  ///< It ends when the results let go of the pipe.
  OutputFolder out_{folder_ / "out", false};
  NodeResults results_{out_, "a", {}};
  int64_t written_ = 0;
};

TEST_F(NodeResultsOnAStuckDisk, NeverHoldUpTheRobotAndLoseNothing) {
  live::NodeStatus status;
  status.cameras.resize(1);
  for (int i = 0; i < 100; ++i) {
    write();
    results_.write_peers({Peer{"bob", written_, written_, 0, {}}});
    results_.flush();
    results_.write_diagnostics(status, {});
    EXPECT_EQ(results_.error(), "");
  }
  EXPECT_FALSE(std::filesystem::exists(folder_ / "out/a/diagnostics.json"));

  free_disk_and_finish();
  const std::vector<TruthSample> poses = read_trajectory(folder_ / "out/a/trajectory.txt");
  EXPECT_EQ(std::ssize(poses), written_);
  for (const TruthSample& pose : poses) EXPECT_EQ(pose.T_world_imu.translation.x(), 5);
  EXPECT_EQ(std::ranges::count(folder_.read("out/a/peers.csv"), '\n'), 101);
  EXPECT_TRUE(std::filesystem::exists(folder_ / "out/a/diagnostics.json"));
  EXPECT_TRUE(std::filesystem::exists(folder_ / "out/summary.json"));
}

TEST_F(NodeResultsOnAStuckDisk, GiveUpBeforeMemoryRunsOutAndSaySo) {
  for (size_t i = 0; i <= NodeResults::kMostWaiting; ++i) results_.flush();
  EXPECT_THAT(results_.error(), ::testing::HasSubstr("does not keep up"));
  EXPECT_THROW(free_disk_and_finish(), std::runtime_error);
  EXPECT_FALSE(std::filesystem::exists(folder_ / "out/summary.json"));
}

}  // namespace
}  // namespace covey
