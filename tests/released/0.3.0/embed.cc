// One Robot inside a program. Its sensors are made up: it sways and turns below a ceiling of landmarks.

#include <covey/robot.h>

#include <Eigen/Geometry>
#include <cmath>
#include <cstdio>

using Eigen::Vector3d;

const Vector3d kSway(1.1, 1.7, 2.3);  // rad/s along each axis, by half a metre.
constexpr double kYawRate = 0.3;      // rad/s

covey::Pose true_pose(double t) {
  return {Eigen::AngleAxisd(kYawRate * t, Vector3d::UnitZ()).toRotationMatrix(), 0.5 * (kSway * t).array().sin()};
}

// A real camera gives `view.image` instead, and Covey tracks the corners.
covey::View view_from(const covey::Pose& T_world_cam) {
  covey::View view;
  for (int id = 0; id < 100; ++id) {
    const Vector3d p = T_world_cam.inverse() * Vector3d(2 * std::sin(id * id), 2 * std::sin(3 * id), 4 + std::sin(id));
    const Eigen::Vector2f px = (300 * p.hnormalized() + Eigen::Vector2d(320, 240)).cast<float>();
    if (px.minCoeff() > 0 && px.x() < 639 && px.y() < 479) view.tracks.push_back({id, px.x(), px.y(), id});
  }
  return view;
}

int main() {
  covey::Calibration calibration;
  calibration.cameras = {{640, 480, {300, 300, 320, 240}, covey::Distortion::kRadialTangential, {}, {}}};
  covey::Robot robot("red", calibration, covey::Settings("team"));
  robot.start();

  std::vector<covey::Estimate> path;
  size_t bytes_for_peers = 0;
  for (int64_t t_ns = 0; t_ns < 10'000'000'000; t_ns += 5'000'000) {
    const covey::Pose truth = true_pose(t_ns * 1e-9);
    const Vector3d force = Vector3d(0, 0, 9.81) - kSway.cwiseAbs2().cwiseProduct(truth.translation);
    robot.add_imu({t_ns, {0, 0, kYawRate}, truth.rotation.transpose() * force});
    if (t_ns % 50'000'000 == 0) robot.add_frame({t_ns, {view_from(truth)}});

    for (const covey::Estimate& estimate : robot.take_estimates()) path.push_back(estimate);
    // Send these to every other robot, by any means, and pass theirs to robot.receive().
    for (const covey::Message& message : robot.take_messages()) bytes_for_peers += message.size();
  }
  if (path.empty()) return 1;

  const covey::Pose moved = path.front().T_world_imu.inverse() * path.back().T_world_imu;
  const covey::Pose truly = true_pose(path.front().t_ns * 1e-9).inverse() * true_pose(path.back().t_ns * 1e-9);
  const double error_m = (moved.translation - truly.translation).norm();
  std::printf("%zu poses, %.3f m from the truth at the end, %zu bytes sent\n", path.size(), error_m, bytes_for_peers);
  return error_m < 0.05 ? 0 : 1;
}
