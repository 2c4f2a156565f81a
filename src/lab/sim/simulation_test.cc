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

TEST(Simulation, TracksFitTheTrueShutterAndClockButNotTheStatedOnes) {
  for (const double sign : {1, -1}) {
    Options options = lasting(3);
    options.robots = 1;
    options.cameras = 2;
    options.sigma_px = 0;
    options.readout_s = 0.03 * sign;
    options.time_offset_s = -0.2 * sign;
    const Simulation simulation(options);
    const auto source = simulation.source(0);
    EXPECT_EQ(source->info().calibration.time_offset_s, 0);
    EXPECT_EQ(source->info().calibration.cameras[1].readout_s, 0);
    const Calibration& rig = simulation.true_calibration(0);
    double worst_px = 0, worst_global_px = 0;
    while (const auto frame = source->next_frame()) {
      for (int i = 0; i < 2; ++i) {
        const CameraCalibration& camera = rig.cameras[i];
        ASSERT_GT(frame->views[i].tracks.size(), 30);
        for (const TrackPoint& point : frame->views[i].tracks) {
          const auto residual_px = [&](double delay_s) {
            const int64_t t_ns = frame->t_ns + std::llround(1e9 * (rig.time_offset_s + delay_s));
            const Pose T_world_cam = interpolate(source->info().truth, t_ns).value().T_world_imu * camera.T_imu_cam;
            const Vector3d p_cam = T_world_cam.inverse() * simulation.landmarks()[point.landmark_id];
            return (Camera(camera).project(p_cam).value() - Vector2d(point.u, point.v)).norm();
          };
          worst_px = std::max(worst_px, residual_px(camera.readout_s * (point.v - 239.5) / 480));
          worst_global_px = std::max(worst_global_px, residual_px(0));
        }
      }
    }
    EXPECT_LT(worst_px, 0.01);  // The truth is interpolated.
    EXPECT_GT(worst_global_px, 1);
  }
}

TEST(Simulation, TheImuReadsThroughItsTrueMatricesAndStatesAnotherNoise) {
  Options options = lasting(1);
  options.robots = 100;
  options.features = 1;
  const auto ideal = Simulation(options).source(1);
  options.imu_scale_sigma = 0.02;
  options.stated_noise_factor = 100;
  const Simulation simulation(options);
  const auto source = simulation.source(1);
  const Calibration& rig = simulation.true_calibration(1);
  EXPECT_TRUE(source->info().calibration.imu_intrinsics.gyro.isIdentity(0));
  EXPECT_EQ(source->info().calibration.imu.accel_walk, 100 * options.imu.accel_walk);
  EXPECT_EQ(rig.imu.accel_walk, options.imu.accel_walk);
  while (const auto sample = source->next_imu()) {
    // The ideal readings hold the same bias and noise, of which the matrices would change about a fiftieth.
    const ImuSample plain = ideal->next_imu().value();
    ASSERT_LT((sample->gyro - rig.imu_intrinsics.gyro * plain.gyro).norm(), 1e-3);
    ASSERT_LT((sample->accel - rig.imu_intrinsics.accel * plain.accel).norm(), 0.01);
  }
  double scales = 0, misalignments = 0;
  for (int robot = 0; robot < simulation.robots(); ++robot) {
    const ImuIntrinsics& intrinsics = simulation.true_calibration(robot).imu_intrinsics;
    for (const Matrix3d& axes : {intrinsics.gyro, intrinsics.accel}) {
      scales += (axes.diagonal() - Vector3d::Ones()).squaredNorm();
      misalignments += axes.squaredNorm() - axes.diagonal().squaredNorm();
    }
  }
  EXPECT_NEAR(std::sqrt(scales / 600), 0.02, 0.002);
  EXPECT_NEAR(std::sqrt(misalignments / 1200), 0.01, 0.001);
}

TEST(Simulation, ScalesTheWholeWorldOrTheRoomAlone) {
  const auto extent_m = [](const Simulation& simulation) {
    Eigen::AlignedBox3d box;
    for (const Vector3d& landmark : simulation.landmarks()) box.extend(landmark);
    return box.diagonal().norm();
  };
  for (const Scenario scenario : {Scenario::kRoom, Scenario::kTable}) {
    Options options = lasting(10);
    options.scenario = scenario;
    const Simulation usual(options);
    const Pose usual_end = usual.source(0)->info().truth.back().T_world_imu;
    for (const auto& [world, room] : {std::pair{0.3, 1.0}, {30.0, 1.0}, {1.0, 20.0}}) {
      options.world_scale = world;
      options.room_scale = room;
      const Simulation scaled(options);
      const auto source = scaled.source(0);
      EXPECT_TRUE(source->info().truth.back().T_world_imu.translation.isApprox(world * usual_end.translation));
      EXPECT_TRUE(source->info().truth.back().T_world_imu.rotation.isApprox(usual_end.rotation));
      EXPECT_NEAR(extent_m(scaled) / extent_m(usual) / (world * room), 1, 0.1);
      while (const auto frame = source->next_frame()) ASSERT_EQ(frame->views[0].tracks.size(), 50);
    }
  }
}

TEST(Simulation, OutliersAreThatShareOfTracksWithFiveTimesTheNoise) {
  Options options = lasting(60);
  options.robots = 1;
  options.sigma_px = 0;
  const auto exact = Simulation(options).source(0);
  options.sigma_px = 0.1;
  const auto usual = Simulation(options).source(0);
  options.outlier_share = 0.2;
  const auto mixed = Simulation(options).source(0);
  std::map<int64_t, bool> is_outlier;
  while (const auto frame = exact->next_frame()) {
    const std::vector<TrackPoint> a = usual->next_frame()->views[0].tracks, b = mixed->next_frame()->views[0].tracks;
    for (size_t i = 0; i < a.size(); ++i) {
      const bool differs = a[i].u != b[i].u || a[i].v != b[i].v;
      ASSERT_EQ(is_outlier.emplace(a[i].track_id, differs).first->second, differs);
      const float u = frame->views[0].tracks[i].u;
      ASSERT_NEAR(b[i].u - u, (differs ? 5 : 1) * (a[i].u - u), 1e-3);
    }
  }
  const auto count = std::ranges::count_if(is_outlier, [](const auto& track) { return track.second; });
  EXPECT_NEAR(static_cast<double>(count) / static_cast<double>(is_outlier.size()), 0.2, 0.04);
}

TEST(Simulation, RefusesBadOptions) {
  const std::vector<void (*)(Options&)> faults{
      [](Options& o) { o.robots = 0; },          [](Options& o) { o.duration_s = NAN; },
      [](Options& o) { o.rest_s = -1; },         [](Options& o) { o.camera_rate_hz = 500; },
      [](Options& o) { o.cameras = 3; },         [](Options& o) { o.features = 0; },
      [](Options& o) { o.imu.accel_walk = 0; },  [](Options& o) { o.wrong_id_share = 20; },
      [](Options& o) { o.readout_s = 30; },      [](Options& o) { o.time_offset_s = -0.21; },
      [](Options& o) { o.imu_scale_sigma = 1; }, [](Options& o) { o.stated_noise_factor = 0; },
      [](Options& o) { o.outlier_share = -1; },  [](Options& o) { o.world_scale = 0; },
      [](Options& o) { o.room_scale = 0.5; },    [](Options& o) { o.trajectories = {"there/is/no/such/file"}; }};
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
