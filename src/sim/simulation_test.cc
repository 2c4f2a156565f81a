#include "sim/simulation.h"

#include <gtest/gtest.h>

#include <set>

#include "covey/error.h"
#include "geometry/camera.h"
#include "testing/shared_data.h"

namespace covey::sim {
namespace {

Options lasting(double duration_s) {
  Options options;
  options.duration_s = duration_s;
  return options;
}

/// For each robot and frame.
std::vector<std::vector<std::set<int64_t>>> landmarks_seen(const Simulation& simulation) {
  std::vector<std::vector<std::set<int64_t>>> seen;
  for (const auto& source : simulation.sources()) {
    seen.emplace_back();
    while (const auto frame = source->next_frame()) {
      seen.back().emplace_back();
      for (const TrackPoint& point : frame->views[0].tracks) seen.back().back().insert(point.landmark_id);
    }
  }
  return seen;
}

double in_common(const std::set<int64_t>& a, const std::set<int64_t>& b) {
  return static_cast<double>(std::ranges::count_if(a, [&](int64_t id) { return b.contains(id); }));
}

}  // namespace

TEST(Simulation, ACleanImuIntegratesToTheTruth) {
  Options options = lasting(10);
  options.imu = {1e-12, 1e-12, 1e-12, 1e-12};
  const auto source = Simulation(options).source(1);
  const TruthSample &first = source->info().truth.front(), &last = source->info().truth.back();
  Pose pose = first.T_world_imu;
  Vector3d velocity = *first.velocity;
  ImuSample a = *source->next_imu();
  while (const auto b = source->next_imu()) {
    const double dt = static_cast<double>(b->t_ns - a.t_ns) * 1e-9;
    const Matrix3d turned = pose.rotation * exp_so3(((a.gyro + b->gyro) / 2 - *first.gyro_bias) * dt);
    const Vector3d acceleration =
        (pose.rotation * (a.accel - *first.accel_bias) + turned * (b->accel - *first.accel_bias)) / 2 -
        kGravity * Vector3d::UnitZ();
    pose = {turned, pose.translation + (velocity + acceleration * dt / 2) * dt};
    velocity += acceleration * dt;
    a = *b;
  }
  EXPECT_EQ(a.t_ns, last.t_ns);
  EXPECT_LT((pose.translation - last.T_world_imu.translation).norm(), 1e-3);
  EXPECT_LT((velocity - *last.velocity).norm(), 1e-3);
  EXPECT_LT(log_so3(pose.rotation.transpose() * last.T_world_imu.rotation).norm(), 1e-5);
}

TEST(Simulation, NoiseAndBiasWalksHaveTheirDensities) {
  Options options = lasting(30);
  options.rest_s = 31;
  const auto source = Simulation(options).source(0);
  const std::vector<TruthSample>& truth = source->info().truth;
  Eigen::Array4d squares = Eigen::Array4d::Zero();
  for (size_t i = 1; i < truth.size(); ++i) {
    ImuSample sample;
    while (sample.t_ns < truth[i].t_ns) sample = *source->next_imu();
    const Vector3d force = kGravity * truth[i].T_world_imu.rotation.row(2);
    const double dt = static_cast<double>(truth[i].t_ns - truth[i - 1].t_ns) * 1e-9;
    squares += Eigen::Array4d((sample.gyro - *truth[i].gyro_bias).squaredNorm() / options.imu_rate_hz,
                              (sample.accel - force - *truth[i].accel_bias).squaredNorm() / options.imu_rate_hz,
                              (*truth[i].gyro_bias - *truth[i - 1].gyro_bias).squaredNorm() / dt,
                              (*truth[i].accel_bias - *truth[i - 1].accel_bias).squaredNorm() / dt);
  }
  const Eigen::Array4d ratio =
      (squares / (3.0 * static_cast<double>(truth.size()))).sqrt() / Eigen::Array4d(1.6968e-4, 2e-3, 1.9393e-5, 3e-3);
  EXPECT_LT((ratio - 1).abs().maxCoeff(), 0.02) << ratio;
}

TEST(Simulation, TracksAreNoisyProjectionsThatKeepTheirIdsUntilLost) {
  for (const Distortion lens : {Distortion::kRadialTangential, Distortion::kEquidistant}) {
    Options options = lasting(30);
    options.lens = lens;
    options.cameras = 2;
    const Simulation simulation(options);
    const auto source = simulation.source(2);
    double squares = 0, count = 0;
    std::map<int64_t, int64_t> previous;  // From landmark to track.
    std::set<int64_t> ids;
    while (const auto frame = source->next_frame()) {
      ASSERT_EQ(frame->views[0].tracks.size(), 50);
      ASSERT_GT(frame->views[1].tracks.size(), 30);
      std::map<int64_t, int64_t> current;
      for (const TrackPoint& point : frame->views[0].tracks) {
        ASSERT_TRUE(current.emplace(point.landmark_id, point.track_id).second);
        ASSERT_TRUE(previous.contains(point.landmark_id) ? previous[point.landmark_id] == point.track_id
                                                         : ids.insert(point.track_id).second);
      }
      for (int i = 0; i < 2; ++i) {
        const CameraCalibration& camera = source->info().calibration.cameras[i];
        const Pose T_world_cam = interpolate(source->info().truth, frame->t_ns)->T_world_imu * camera.T_imu_cam;
        for (const TrackPoint& point : frame->views[i].tracks) {
          ASSERT_EQ(current.at(point.landmark_id), point.track_id);
          const auto pixel = Camera(camera).project(T_world_cam.inverse() * simulation.landmarks()[point.landmark_id]);
          squares += (pixel.value() - Vector2d(point.u, point.v)).squaredNorm();
          count += 2;
        }
      }
      previous = current;
    }
    EXPECT_NEAR(std::sqrt(squares / count), 1, 0.02);
    EXPECT_GT(300.0 * 50 / static_cast<double>(ids.size()), 10);  // The mean length of a track.
  }
}

TEST(Simulation, RobotsRoundATableTrackCommonLandmarks) {
  Options options = lasting(40);
  options.scenario = Scenario::kTable;
  const auto seen = landmarks_seen(Simulation(options));
  double sum = 0;
  for (size_t i = 0; i < seen[0].size(); ++i) sum += in_common(seen[0][i], seen[1][i]);
  EXPECT_GT(sum / static_cast<double>(seen[0].size()), 10);
}

TEST(Simulation, InTheLongRoomRobotsSeeTheSamePlacesButNeverAtOnce) {
  Options options = lasting(100);
  options.scenario = Scenario::kLongRoom;
  const auto seen = landmarks_seen(Simulation(options));
  for (size_t i = 0; i < seen[0].size(); ++i) {
    for (int robot = 0; robot < 3; ++robot) ASSERT_EQ(in_common(seen[robot][i], seen[(robot + 1) % 3][i]), 0) << i;
  }
  for (size_t i = 300; i < seen[0].size(); i += 50) {
    double best = 0;
    for (size_t earlier = 0; earlier < i; ++earlier) best = std::max(best, in_common(seen[0][i], seen[1][earlier]));
    EXPECT_GT(best, 20) << i;
  }
}

TEST(Simulation, WrongIdsChangeThatShareOfTracksAndNothingElse) {
  Options options = lasting(60);
  const auto right = Simulation(options).source(0);
  options.wrong_id_share = 0.2;
  const auto wrong = Simulation(options).source(0);
  std::map<int64_t, bool> is_wrong;
  while (const auto frame = right->next_frame()) {
    const std::vector<TrackPoint> others = wrong->next_frame()->views[0].tracks;
    for (size_t i = 0; i < others.size(); ++i) {
      const TrackPoint& point = frame->views[0].tracks[i];
      ASSERT_EQ(std::tie(point.track_id, point.u, point.v), std::tie(others[i].track_id, others[i].u, others[i].v));
      const bool differs = point.landmark_id != others[i].landmark_id;
      ASSERT_EQ(is_wrong.emplace(point.track_id, differs).first->second, differs);
    }
  }
  const auto count = std::ranges::count_if(is_wrong, [](const auto& track) { return track.second; });
  EXPECT_NEAR(static_cast<double>(count) / static_cast<double>(is_wrong.size()), 0.2, 0.04);
}

TEST(Simulation, RefusesBadOptions) {
  const std::vector<void (*)(Options&)> faults{[](Options& o) { o.robots = 0; },
                                               [](Options& o) { o.duration_s = NAN; },
                                               [](Options& o) { o.rest_s = -1; },
                                               [](Options& o) { o.camera_rate_hz = 500; },
                                               [](Options& o) { o.cameras = 3; },
                                               [](Options& o) { o.features = 0; },
                                               [](Options& o) { o.imu.accel_walk = 0; },
                                               [](Options& o) { o.wrong_id_share = 20; },
                                               [](Options& o) { o.trajectories = {"there/is/no/such/file"}; }};
  for (const auto& fault : faults) {
    Options options;
    fault(options);
    EXPECT_THROW(Simulation{options}, InputError);
  }
}

TEST(Simulation, PublishedTrajectoriesGetAnUprightCameraAndFullFrames) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  for (const std::string name : {"V1_03", "table_03"}) {
    Options options;
    options.trajectories = {testing::shared_data() / "trajectories" / (name + ".txt")};
    const auto source = Simulation(options).source(0);
    EXPECT_EQ(source->info().name, name);
    const Pose T_world_cam = source->info().truth.front().T_world_imu * source->info().calibration.cameras[0].T_imu_cam;
    EXPECT_LT(T_world_cam.rotation(2, 1), -0.7);
    while (const auto frame = source->next_frame()) ASSERT_EQ(frame->views[0].tracks.size(), 50);
  }
}

}  // namespace covey::sim
