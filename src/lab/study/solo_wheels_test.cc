// A cart with one camera, whose wheels read 2% too fast and 40 ms late.

#include <fmt/core.h>

#include "study/test_solo.h"
#include "testing/random.h"
#include "text/test_files.h"

namespace covey::testing {
namespace {

constexpr double kWheelScale = 1.02;
constexpr double kWheelDelayS = 0.04;

/// The IMU's z axis, along which the camera looks, is forward.
Pose cart_axle() { return {Matrix3d{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}}, Vector3d::Zero()}; }

/// `drive` gives the speed and the yaw rate at a time.
sim::Options cart(ScratchFolder& folder, uint64_t seed, double duration_s,
                  const std::function<Vector2d(double)>& drive) {
  constexpr double kStepS = 0.05;
  std::string poses;
  Vector3d position(0, 0, 0.5);
  double yaw = 0;
  for (int i = 0; i * kStepS <= duration_s + 1; ++i) {
    const Eigen::Quaterniond q(exp_so3({0, 0, yaw}) * cart_axle().rotation.transpose());
    poses += fmt::format("{} {} {} {} {} {} {} {}\n", 100 + i * kStepS, position.x(), position.y(), position.z(), q.x(),
                         q.y(), q.z(), q.w());
    const Vector2d step = kStepS * drive((i + 0.5) * kStepS);
    position += exp_so3({0, 0, yaw + step[1] / 2}) * Vector3d(step[0], 0, 0);
    yaw += step[1];
  }
  sim::Options options = alone(seed, duration_s);
  options.trajectories = {folder.write("cart.txt", poses)};
  return options;
}

/// The wheels spin for a second and a half from `spin_s` on.
Tampering with_wheels(const std::optional<Pose>& T_imu_axle, double spin_s = INFINITY) {
  Tampering tampering;
  tampering.calibration = [T_imu_axle](Calibration& calibration) { calibration.wheels = {T_imu_axle}; };
  tampering.wheel = [spin_s](std::span<const TruthSample> truth) {
    Random random(1);
    std::vector<WheelSample> samples;
    for (size_t i = 4; i + 4 < truth.size(); i += 8) {
      const Pose step = truth[i - 4].T_world_imu.inverse() * truth[i + 4].T_world_imu;
      const double dt_s = seconds(truth[i + 4].t_ns - truth[i - 4].t_ns);
      const double since_spin_s = seconds(truth[i].t_ns - truth[0].t_ns) - spin_s;
      const double gain =
          (since_spin_s > 0 && since_spin_s < 1.5 ? 1.3 : 1) * (kWheelScale + 0.01 * random.vector3().x());
      samples.push_back({truth[i].t_ns + nanoseconds(kWheelDelayS),
                         std::round(1e4 * gain * step.translation.z() / dt_s) / 1e4,
                         std::round(1e4 * log_so3(step.rotation).y() / dt_s) / 1e4});
    }
    return samples;
  };
  return tampering;
}

double last_error_m(const Solo& solo) { return solo.errors.back().error.head<3>().norm(); }

TEST(SoloWheels, AreCalibratedTheirSlipIsToldAndTheyBridgeTheDark) {
  ScratchFolder folder;
  const auto drive = [](double t_s) -> Vector2d {
    return std::clamp(t_s - 3, 0.0, 1.0) * Vector2d(1 + 0.4 * std::sin(t_s), 0.3 + 0.3 * std::sin(0.7 * t_s));
  };
  const auto darken = [](double t_s, Frame& frame) {
    if (t_s > 25 && t_s < 43) frame.views[0].tracks.clear();
  };
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const sim::Options options = cart(folder, seed, 47, drive);
    Tampering tampering = with_wheels(std::nullopt, 15);
    tampering.frame = darken;
    const Solo solo(options, tampering);
    Tally tally;
    tally.add(solo);
    tally.expect_honest_positions(0.9);
    const auto dark_error_m = [](const Solo& run) { return run.at(42.5).error.head<3>().norm(); };
    EXPECT_LT(dark_error_m(solo), 0.2) << seed;
    EXPECT_GT(dark_error_m(Solo(options, {.frame = darken})), 3 * dark_error_m(solo)) << seed;

    const WheelCalibration learned = solo.learned.wheels.value();
    EXPECT_NEAR(learned.speed_scale, kWheelScale, 0.015) << seed;
    EXPECT_NEAR(learned.delay_s, kWheelDelayS, 0.01) << seed;
    EXPECT_GT(learned.T_imu_axle.value().rotation(2, 0), std::cos(0.02)) << seed;
    const auto slip = std::ranges::find(solo.summary.incidents, Fault::kSlip, &Incident::fault);
    ASSERT_NE(slip, solo.summary.incidents.end()) << seed;
    EXPECT_EQ(slip->count, 1) << seed;
  }
}

TEST(SoloWheels, CarryACartThatCreeps) {
  ScratchFolder folder;
  const auto drive = [](double t_s) { return Vector2d(t_s > 5 && t_s < 105 ? 0.015 : 0, 0); };
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Solo solo(cart(folder, seed, 110, drive), with_wheels(cart_axle()));
    Tally tally;
    tally.add(solo);
    tally.expect_honest_positions(0.9);
    EXPECT_LT(last_error_m(solo), 0.05) << seed;
  }
}

TEST(SoloWheels, GiveTheScaleOfAStartAtASteadySpeed) {
  ScratchFolder folder;
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Solo solo(cart(folder, seed, 10, [](double) { return Vector2d(0.6, 0); }), with_wheels(std::nullopt));
    EXPECT_LT(last_error_m(solo), 0.3) << seed;
    EXPECT_LT(solo.errors.back().covariance.diagonal().head<3>().sum(), 0.25) << seed;
    EXPECT_FALSE(solo.errors.back().is_outside()) << seed;
    for (const Incident& incident : solo.summary.incidents) ADD_FAILURE() << seed << ": " << incident.sentence;
  }
}

}  // namespace
}  // namespace covey::testing
