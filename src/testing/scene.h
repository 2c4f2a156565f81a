#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "covey/estimate.h"
#include "covey/measurements.h"
#include "geometry/camera.h"
#include "testing/random.h"
#include "testing/rigs.h"

namespace covey::testing {

/// A synthetic robot that sways in front of a cloud of landmarks. All scenes share the cloud.
class Scene {
 public:
  struct Options {
    uint64_t seed = 1;
    double phase = 0;           ///< Sets one robot's path apart from another's.
    double pace = 1;            ///< 0 stands still.
    double rest_s = 0;          ///< Stands still for this long, and then gathers that pace.
    double drift_m_s = 0;       ///< A steady sideways speed on top.
    double wrong_id_share = 0;  ///< Of tracks, whose landmark id is that of another landmark.
    bool noisy = true;
    Calibration calibration = testing::calibration();
  };

  static constexpr int64_t kImuPeriodNs = 5'000'000;
  static constexpr int64_t kFramePeriodNs = 100'000'000;

  explicit Scene(const Options& options) : options_(options), random_(options.seed) {
    Random cloud(0);
    for (int i = 0; i < 70; ++i) {
      landmarks_.emplace_back(cloud.uniform(3, 5), cloud.uniform(-4, 4), cloud.uniform(-2.5, 2.5));
      ids_.push_back(random_.uniform(0, 1) < options.wrong_id_share ? (i + 1) % 70 : i);
    }
  }

  [[nodiscard]] Pose pose(double t_s) const {
    const double flown_s = std::max(t_s - options_.rest_s, 0.0);
    const double s = options_.pace * (options_.rest_s > 0 ? flown_s - std::tanh(flown_s) : t_s) + options_.phase;
    const Vector3d turn(0.3 * std::sin(1.1 * s), 0.15 * std::sin(1.7 * s), 0.3 * std::sin(0.7 * s));
    return {exp_so3(turn) * exp_so3({0, M_PI / 2, 0}),
            {0.4 * std::sin(1.3 * s), std::sin(0.9 * s) + options_.drift_m_s * t_s, 0.4 * std::cos(1.5 * s)}};
  }

  [[nodiscard]] InitialState first_state() const {
    return {0, pose(0), (pose(kStep).translation - pose(-kStep).translation) / (2 * kStep), Vector3d::Zero(),
            Vector3d::Zero()};
  }

  /// An IMU sample without noise.
  [[nodiscard]] ImuSample exact_imu(int64_t t_ns) const {
    const double t_s = 1e-9 * static_cast<double>(t_ns);
    const Pose before = pose(t_s - kStep);
    const Pose now = pose(t_s);
    const Pose after = pose(t_s + kStep);
    const Vector3d acceleration = (after.translation - 2 * now.translation + before.translation) / (kStep * kStep);
    return {t_ns, log_so3(before.rotation.transpose() * after.rotation) / (2 * kStep),
            now.rotation.transpose() * (acceleration + kGravity * Vector3d::UnitZ())};
  }

  /// Gives `robot` the next frame, and the IMU samples up to a little after it.
  template <class Estimator>
  void feed(Estimator& robot) {
    const int64_t t_ns = frames_++ * kFramePeriodNs;
    const int64_t stamp_ns = t_ns - std::llround(1e9 * options_.calibration.time_offset_s);
    robot.add_frame({stamp_ns, {{{}, tracks(t_ns)}}});
    const ImuNoise& noise = options_.calibration.imu;
    const double root_dt = std::sqrt(1e-9 * kImuPeriodNs);
    for (; imu_ns_ < t_ns + kFramePeriodNs / 2; imu_ns_ += kImuPeriodNs) {
      ImuSample sample = exact_imu(imu_ns_);
      gyro_bias_ += noise.gyro_walk * root_dt * random_.vector3();
      accel_bias_ += noise.accel_walk * root_dt * random_.vector3();
      sample.gyro += gyro_bias_ + noise.gyro_density / root_dt * random_.vector3();
      sample.accel += accel_bias_ + noise.accel_density / root_dt * random_.vector3();
      robot.add_imu(options_.noisy ? sample : exact_imu(imu_ns_));
    }
  }

  /// The estimate's error, as its covariance orders it.
  [[nodiscard]] Eigen::Matrix<double, 6, 1> error_of(const Estimate& estimate) const {
    const Pose truth = pose(1e-9 * static_cast<double>(estimate.t_ns));
    Eigen::Matrix<double, 6, 1> error;
    error << truth.translation - estimate.T_world_imu.translation,
        log_so3(truth.rotation * estimate.T_world_imu.rotation.transpose());
    return error;
  }

 private:
  static constexpr double kStep = 1e-3;

  /// Every track breaks after some seconds, as real ones do.
  std::vector<TrackPoint> tracks(int64_t t_ns) {
    const CameraCalibration& lens = options_.calibration.cameras[0];
    const Camera camera(lens);
    const double t_s = 1e-9 * static_cast<double>(t_ns);
    const Pose T_cam_world = (pose(t_s) * lens.T_imu_cam).inverse();
    const double sigma_px = options_.noisy ? 1 : 0;
    std::vector<TrackPoint> points;
    for (int i = 0; i < std::ssize(landmarks_); ++i) {
      auto pixel = camera.project(T_cam_world * landmarks_[i]);
      // Under a rolling shutter the row decides the pose, and the pose the row.
      for (int step = 0; step < 5 && lens.readout_s != 0 && pixel; ++step) {
        const double row = std::clamp(pixel->y(), 0.0, lens.height - 1.0);
        const double delay_s = lens.readout_s * (row - (lens.height - 1) / 2.0) / lens.height;
        pixel = camera.project((pose(t_s + delay_s) * lens.T_imu_cam).inverse() * landmarks_[i]);
      }
      if (!pixel || !camera.contains(*pixel, 5)) continue;
      points.push_back({(frames_ + i) / 40 * 100 + i, static_cast<float>(pixel->x() + sigma_px * random_.normal()),
                        static_cast<float>(pixel->y() + sigma_px * random_.normal()), ids_[i]});
    }
    return points;
  }

  Options options_;
  Random random_;
  std::vector<Vector3d> landmarks_;
  std::vector<int64_t> ids_;
  int64_t frames_ = 0;
  int64_t imu_ns_ = 0;
  Vector3d gyro_bias_ = Vector3d::Zero();
  Vector3d accel_bias_ = Vector3d::Zero();
};

}  // namespace covey::testing
