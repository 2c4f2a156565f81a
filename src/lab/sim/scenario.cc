#include "sim/scenario.h"

#include <array>
#include <cmath>
#include <numbers>

#include "sim/random.h"

namespace covey::sim {
namespace {

using std::numbers::pi;

/// A signal that never repeats and stays within `amplitude`: a sinusoid near `rate` (rad/s) and two weaker, faster
/// ones.
class Sway {
 public:
  Sway(double amplitude, double rate, Random& random) {
    constexpr std::array kShares{0.72, 0.22, 0.06};
    for (size_t i = 0; i < waves_.size(); ++i, rate *= 2.4) {
      waves_[i] = {amplitude * kShares[i], rate * random.uniform(0.8, 1.2), random.uniform(0, 2 * pi)};
    }
  }

  double operator()(double t_s) const {
    double sum = 0;
    for (const Wave& wave : waves_) sum += wave.amplitude * std::sin(wave.rate * t_s + wave.phase);
    return sum;
  }

 private:
  struct Wave {
    double amplitude, rate, phase;
  };
  std::array<Wave, 3> waves_{};
};

/// R_world_imu for a view along the heading `yaw`, raised by `pitch`.
Matrix3d facing(double yaw, double pitch, double roll) {
  Matrix3d level;
  level << 0, 0, 1, 0, -1, 0, 1, 0, 0;
  return exp_so3({0, 0, yaw}) * exp_so3({0, -pitch, 0}) * exp_so3({roll, 0, 0}) * level;
}

Path wander(Random& random) {
  const Sway x(2.3, 0.3, random), y(2.7, 0.25, random), z(0.6, 0.6, random);
  const Sway yaw(2.2, 0.17, random), pitch(0.15, 1.0, random), roll(0.18, 1.2, random);
  const double heading = random.uniform(0, 2 * pi);
  const double turn_rate = random.uniform() < 0.5 ? -0.12 : 0.12;
  return [=](double t) -> Pose {
    return {facing(heading + turn_rate * t + yaw(t), pitch(t) - 0.3, roll(t)), {x(t), y(t), 1.5 + z(t)}};
  };
}

Path circle_table(double share_of_lap, Random& random) {
  const Sway along(0.6, 0.35, random), radius(0.4, 0.6, random), height(0.25, 0.9, random);
  const Sway yaw(0.25, 0.7, random), pitch(0.15, 0.8, random), roll(0.15, 0.9, random);
  const double rate = random.uniform(0.2, 0.3) * (random.bits() % 2 == 0 ? -1 : 1);
  return [=](double t) -> Pose {
    constexpr double kTableHeightM = 0.75;
    const double angle = 2 * pi * share_of_lap + rate * t + along(t);
    const double r = 1.5 + radius(t);
    const double z = 1.35 + height(t);
    return {facing(angle + pi + yaw(t), std::atan2(kTableHeightM - z, r) + pitch(t), roll(t)),
            {r * std::cos(angle), r * std::sin(angle), z}};
  };
}

/// The point `s_m` along a counterclockwise lap of two straights and two half circles.
Vector2d on_lap(double s_m, double lap_m) {
  constexpr double kRadiusM = 1.5;
  const double straight_m = lap_m / 2 - pi * kRadiusM;
  s_m -= lap_m * std::floor(s_m / lap_m);
  const double side = s_m < lap_m / 2 ? 1 : -1;
  if (side < 0) s_m -= lap_m / 2;
  const double angle = std::max(s_m - straight_m, 0.0) / kRadiusM;
  return side *
         Vector2d(std::min(s_m, straight_m) - straight_m / 2 + kRadiusM * std::sin(angle), -kRadiusM * std::cos(angle));
}

Path patrol(int robot, int robots, Random& random) {
  const double lap_m = 20.0 * std::max(robots, 3);  // 20 m between robots keeps their views apart.
  const Sway along(0.7, 0.4, random), across(0.4, 0.7, random), height(0.3, 0.8, random);
  const Sway yaw(0.3, 0.6, random), pitch(0.15, 0.9, random), roll(0.15, 1.1, random);
  return [=](double t) -> Pose {
    constexpr double kSpeed = 0.8;  // With the sway, about 500 m in 10 minutes.
    const double s_m = lap_m * robot / robots + kSpeed * t + along(t);
    const Vector2d behind = on_lap(s_m - 1, lap_m);
    const Vector2d ahead = on_lap(s_m + 1, lap_m);
    const Vector2d outward = Vector2d(ahead.y() - behind.y(), behind.x() - ahead.x()).normalized();
    const Vector2d p = (behind + on_lap(s_m, lap_m) + ahead) / 3 + across(t) * outward;
    return {facing(std::atan2(outward.y(), outward.x()) + yaw(t), pitch(t) - 0.15, roll(t)),
            {p.x(), p.y(), 1.4 + height(t)}};
  };
}

Path walk_floor(double share_of_lap, Random& random) {
  const Sway along(0.5, 0.4, random), yaw(0.06, 0.7, random), pitch(0.03, 0.9, random), roll(0.03, 1.1, random);
  return [=](double t) -> Pose {
    constexpr double kLapM = 50;
    const double s_m = kLapM * share_of_lap + t + along(t);
    const Vector2d behind = on_lap(s_m - 1, kLapM);
    const Vector2d ahead = on_lap(s_m + 1, kLapM);
    const Vector2d p = (behind + on_lap(s_m, kLapM) + ahead) / 3;
    return {facing(std::atan2(ahead.y() - behind.y(), ahead.x() - behind.x()) + yaw(t), pitch(t), roll(t)),
            {p.x(), p.y(), 0.45}};
  };
}

Path drive_floor(double share_of_lap, Random& random) {
  const Sway along(1.2, 0.3, random), weave(0.25, 0.5, random);
  return [=](double t) -> Pose {
    constexpr double kLapM = 50;
    constexpr double kStepM = 0.01;
    const auto point_at = [&](double s_m) -> Vector2d {
      Vector2d sum = Vector2d::Zero();
      for (int i = -4; i <= 4; ++i) sum += (5 - std::abs(i)) / 25.0 * on_lap(s_m + 0.4 * i, kLapM);
      return sum + Vector2d(0, weave(s_m));
    };
    const double s_m = kLapM * share_of_lap + t + along(t);
    const Vector2d p = point_at(s_m);
    const Vector2d ahead = point_at(s_m + kStepM) - point_at(s_m - kStepM);
    return {facing(std::atan2(ahead.y(), ahead.x()), 0, 0), {p.x(), p.y(), 0.45}};
  };
}

}  // namespace

Path invent_path(Scenario scenario, int robot, int robots, uint64_t seed) {
  Random random(seed, Purpose::kPath, robot);
  if (scenario == Scenario::kTable) return circle_table(static_cast<double>(robot) / robots, random);
  if (scenario == Scenario::kPillars) return walk_floor(static_cast<double>(robot) / robots, random);
  if (scenario == Scenario::kCarts) return drive_floor(static_cast<double>(robot) / robots, random);
  return scenario == Scenario::kLongRoom ? patrol(robot, robots, random) : wander(random);
}

}  // namespace covey::sim
