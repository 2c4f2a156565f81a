// A program against the C++ API of Covey 0.5.0. Two made-up robots sway below one ceiling and hear each other, and a
// third finds itself in their map. Given a file's name, it writes the last message of the first robot there.

#include <covey/robot.h>

#include <Eigen/Geometry>
#include <array>
#include <cmath>
#include <cstdio>
#include <fstream>

namespace {

using Eigen::Vector3d;

int failures = 0;

void expect(bool holds, const char* what) {
  if (!holds) std::printf("failed: %s\n", what);
  failures += holds ? 0 : 1;
}

const Vector3d kSway(1.1, 1.7, 2.3);
constexpr double kYawRate = 0.3;

covey::Pose true_pose(double t) {
  return {Eigen::AngleAxisd(kYawRate * t, Vector3d::UnitZ()).toRotationMatrix(), 0.5 * (kSway * t).array().sin()};
}

covey::View view_from(const covey::Pose& T_world_cam) {
  covey::View view{covey::Image{0, 0, {}, nullptr}, {}};
  for (int id = 0; id < 100; ++id) {
    const Vector3d p = T_world_cam.inverse() * Vector3d(2 * std::sin(id * id), 2 * std::sin(3 * id), 4 + std::sin(id));
    const Eigen::Vector2f px = (300 * p.hnormalized() + Eigen::Vector2d(320, 240)).cast<float>();
    if (px.minCoeff() > 0 && px.x() < 639 && px.y() < 479) view.tracks.push_back({id, px.x(), px.y(), id});
  }
  return view;
}

void feed(covey::Robot& robot, int64_t t_ns, double ahead_s) {
  const covey::Pose truth = true_pose(1e-9 * static_cast<double>(t_ns) + ahead_s);
  const Vector3d force = Vector3d(0, 0, 9.81) - kSway.cwiseAbs2().cwiseProduct(truth.translation);
  robot.add_imu(covey::ImuSample{t_ns, {0, 0, kYawRate}, truth.rotation.transpose() * force});
  if (t_ns % 50'000'000 == 0) robot.add_frame(covey::Frame{t_ns, {view_from(truth)}});
}

}  // namespace

int main(int count, char** arguments) {
  covey::Calibration calibration{
      {{640, 480, {300, 300, 320, 240}, covey::Distortion::kRadialTangential, {}, {}, {}, 0, {}}},
      covey::ImuNoise{1.7e-4, 2e-5, 2e-3, 3e-3},
      0,
      covey::ImuIntrinsics{}};
  expect(covey::Settings::modes().size() > 5, "the modes are listed");
  covey::Settings settings("team");
  settings.set("filter.window", "10");
  expect(settings.get("filter.window") == 10 && settings.mode() == "team", "settings keep their values");
  expect(!settings.list().front().meaning.empty(), "settings are listed");
  try {
    settings.set("no.such_key", "1");
    expect(false, "an unknown key is refused");
  } catch (const covey::InputError& error) {
    std::printf("refused: %s\n", error.what());
  }

  covey::Robot red("red", calibration, settings);
  covey::Robot blue("blue", calibration);
  red.start_from(covey::InitialState{0, true_pose(0), 0.5 * kSway, Vector3d::Zero(), std::nullopt});
  blue.start();
  covey::Message last;
  std::vector<covey::Estimate> path;
  for (int64_t t_ns = 0; t_ns < 15'000'000'000; t_ns += 5'000'000) {
    feed(red, t_ns, 0);
    feed(blue, t_ns, 3);
    for (const covey::Message& message : red.take_messages()) blue.receive(last = message);
    for (const covey::Message& message : blue.take_messages()) red.receive(message);
    for (const covey::Estimate& estimate : blue.take_estimates()) {
      for (const covey::WorldChange& change : estimate.world_changes) {
        for (covey::Estimate& earlier : path) {
          if (earlier.world != change.from || earlier.t_ns < change.first_ns || earlier.t_ns > change.last_ns) continue;
          change.carry(earlier.T_world_imu, earlier.covariance);
          earlier.world = change.to;
        }
      }
      path.push_back(estimate);
    }
  }
  if (count > 1) std::ofstream(arguments[1], std::ios::binary) << std::string(last.begin(), last.end());
  if (path.empty()) return 1;

  const covey::RobotSummary summary = blue.summary();
  expect(summary.world == red.summary().world && path.front().world == summary.world, "the two share a world");
  expect(summary.trouble.empty() && summary.resets + summary.partings + summary.messages_rejected == 0, "all is well");
  expect(summary.left_out.empty() && summary.outdated_peers.empty() && summary.bytes_sent > 0, "the two talk");
  for (const covey::Estimate& estimate : {path.front(), blue.latest().value()}) {
    const Vector3d truth = true_pose(1e-9 * static_cast<double>(estimate.t_ns) + 3).translation;
    expect((estimate.T_world_imu.translation - truth).norm() < 0.2, "a pose is near the truth");
    expect(estimate.own_velocity_covariance.trace() > 0 && estimate.parted_from.empty(), "an estimate is whole");
  }
  expect(std::string(covey::name_of(path.back().status)) == "tracking", "it tracks");
  const covey::TrackedView view = blue.last_view();
  expect(!view.points.empty() && view.points[0].use <= covey::TrackedView::Use::kCommon, "it shows its tracks");

  const covey::Map map = covey::Map::from_bytes(covey::Map::join(std::array{red.map(), blue.map()}).to_bytes());
  const covey::MapWorld world = map.worlds().at(0);
  expect(world.windows > 0 && !map.landmarks(world.name, 10).empty(), "the map has landmarks");
  covey::Robot green("green", red.calibration());
  green.add_map(map);
  green.start();
  for (int64_t t_ns = 0; t_ns < 10'000'000'000; t_ns += 5'000'000) feed(green, t_ns, 7);
  expect(green.summary().localized_s && green.summary().world == world.name, "a third finds itself in the map");
  return failures;
}
