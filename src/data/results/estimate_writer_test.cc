#include "results/estimate_writer.h"

#include <gmock/gmock.h>

#include <set>

#include "recording/trajectory_file.h"
#include "testing/random.h"
#include "text/test_files.h"

namespace covey {
namespace {

class WrittenEstimates : public ::testing::Test {
 protected:
  static int64_t stamp_ns(size_t line) {
    return testing::kFirstFrameNs + static_cast<int64_t>(line) * testing::kFramePeriodNs;
  }

  Placement placement(const std::string& world, int64_t first_ns = INT64_MIN, int64_t last_ns = INT64_MAX) {
    return {first_ns, last_ns, world, random_.pose(), 0.01 * PoseCovariance::Identity()};
  }

  /// Writes the next estimate of a robot whose tie of the moment is `tie`.
  void write(const Placement& tie, const std::vector<Placement>& placements = {}) {
    Estimate estimate;
    estimate.t_ns = stamp_ns(given_.size());
    estimate.T_home_imu = random_.pose();
    estimate.T_odom_imu = random_.pose();
    const PoseCovariance root = random_.matrix(6, 6);
    estimate.home_covariance = root * root.transpose();
    estimate.T_world_imu = tie.T_world_home * estimate.T_home_imu;
    estimate.covariance = 0.5 * estimate.home_covariance;
    estimate.world = tie.world;
    estimate.placements = placements;
    writer_.write(estimate);
    given_.push_back(estimate);
  }

  /// The files must hold the given estimates, each placed once by its entry of `by`, or not at all.
  void expect_lines(const std::vector<const Placement*>& by) {
    const auto poses = read_trajectory(folder_ / "trajectory.txt");
    const auto odometry = read_trajectory(folder_ / "odometry.txt");
    const auto covariances = read_covariances(folder_ / "covariance.csv");
    ASSERT_THAT((std::vector{poses.size(), odometry.size(), covariances.size(), given_.size()}),
                ::testing::Each(by.size()));
    for (size_t i = 0; i < by.size(); ++i) {
      Estimate e = given_[i];
      if (by[i] != nullptr) by[i]->place(e);
      EXPECT_EQ(poses[i].t_ns, e.t_ns);
      EXPECT_EQ(covariances[i].t_ns, e.t_ns);
      EXPECT_TRUE(poses[i].T_world_imu.translation.isApprox(e.T_world_imu.translation, 1e-8)) << i;
      EXPECT_TRUE(poses[i].T_world_imu.rotation.isApprox(e.T_world_imu.rotation, 1e-8)) << i;
      EXPECT_TRUE(covariances[i].covariance == e.covariance) << i;
      EXPECT_TRUE(odometry[i].T_world_imu.translation.isApprox(e.T_odom_imu.translation, 1e-8)) << i;
    }
  }

  [[nodiscard]] std::set<std::string> files() const {
    std::set<std::string> names;
    for (const auto& entry : std::filesystem::directory_iterator(folder_ / "")) names.insert(entry.path().filename());
    return names;
  }

  testing::ScratchFolder folder_;
  testing::Random random_{3};
  EstimateWriter writer_{folder_ / ""};
  std::vector<Estimate> given_;
};

TEST_F(WrittenEstimates, StayAsGivenWithoutPlacements) {
  for (int i = 0; i < 20; ++i) write(placement("x"));
  writer_.close({});
  expect_lines(std::vector<const Placement*>(20));
}

TEST_F(WrittenEstimates, AreLiveUntilAMergeOrTheEndPlacesThemFromWhatWasGiven) {
  const Placement own{INT64_MIN, INT64_MAX, "own", {}, PoseCovariance::Zero()};
  const Placement merged = placement("team");
  Placement refined = merged;
  refined.T_world_home.translation.x() += 0.01;
  Placement last = refined;
  last.T_world_home.translation.y() += 0.01;

  write(own);
  write(own);
  write(merged, {merged});
  write(refined);
  writer_.flush();
  expect_lines({&merged, &merged, nullptr, nullptr});
  writer_.close(std::span(&last, 1));
  expect_lines({&last, &last, &last, &last});
}

TEST_F(WrittenEstimates, FollowThePlacementOfTheirOwnStretch) {
  const std::vector<Placement> stretches{placement("team", stamp_ns(0), stamp_ns(1)), placement("team", stamp_ns(3))};
  for (const char* world : {"first", "first", "lost", "third", "third"}) write(placement(world));
  writer_.close(stretches);
  expect_lines({&stretches.front(), &stretches.front(), nullptr, &stretches.back(), &stretches.back()});
  EXPECT_THAT(folder_.read("status.csv"), ::testing::HasSubstr(",tracking,\"lost\"\n"));
}

TEST_F(WrittenEstimates, KeepNoTraceOfAMergeThatProvedFalse) {
  const Placement own{INT64_MIN, INT64_MAX, "own", {}, PoseCovariance::Zero()};
  const Placement mistaken = placement("team");
  write(own);
  write(mistaken, {mistaken});
  write(own, {own});
  writer_.flush();
  const auto covariances = read_covariances(folder_ / "covariance.csv");
  EXPECT_TRUE(covariances.at(0).covariance.isApprox(given_[0].covariance, 1e-12));
  EXPECT_TRUE(covariances.at(1).covariance.isApprox(given_[1].home_covariance, 1e-12));
  expect_lines({&own, &own, nullptr});
}

TEST_F(WrittenEstimates, HaveTheirPartingsInTheStatusOnOneLineEach) {
  Estimate estimate;
  estimate.t_ns = 7;
  estimate.world = "own";
  estimate.parted_from = {"a\"\nb"};
  writer_.write(estimate);
  writer_.flush();
  EXPECT_EQ(folder_.read("status.csv"), "#timestamp [ns],status,world\n7,parted,\"a\"\"?b\"\n7,tracking,\"own\"\n");
}

TEST_F(WrittenEstimates, LeaveNoOtherFileAndStayWholeIfTheDiskFillsAtAMerge) {
  const std::set<std::string> results{"covariance.csv", "frames.csv", "odometry.txt",
                                      "peers.csv",      "status.csv", "trajectory.txt"};
  const Placement merged = placement("team");
  write(placement("own"));
  write(merged, {merged});
  EXPECT_EQ(files(), results);

  std::filesystem::create_symlink("/dev/full", folder_ / ".covariance.csv.new");
  EXPECT_THAT([&] { write(merged, {placement("other")}); },
              ::testing::ThrowsMessage<std::runtime_error>(::testing::HasSubstr("No space left")));
  writer_.flush();
  expect_lines({&merged, nullptr});
  EXPECT_EQ(files(), results);
}

}  // namespace
}  // namespace covey
