#include "sim/aiding.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "sim/random.h"

namespace covey::sim {
namespace {

/// One robot's sensors, as they are made.
class AidedRobot {
 public:
  AidedRobot(const AidedTeam& team, int robot, uint64_t seed, SourceInfo& info)
      : team_(team), robot_(robot), seed_(seed), info_(info) {}

  // The axle is at the IMU, whose z axis is forward and whose x axis is up.
  void add_wheels() {
    constexpr double kPeriodS = 0.02;
    Random random(seed_, Purpose::kWheels, robot_);
    const double speed_scale = 1 + 0.02 * random.normal();
    const double yaw_scale = 1 + 0.04 * random.normal();
    const double delay_s = random.uniform(0.01, 0.06);
    info_.calibration.wheels = {Pose{Matrix3d{{0, 0, 1}, {0, -1, 0}, {1, 0, 0}}, Vector3d::Zero()}};
    for (int i = 1; (i + 1) * kPeriodS < team_.durations_s[robot_]; ++i) {
      const auto pose_at = [&](double steps) { return team_.truth_at(robot_, steps * kPeriodS).T_world_imu; };
      const Pose step = pose_at(i - 0.5).inverse() * pose_at(i + 0.5);
      const auto read = [&](double value) {
        return std::round(1e4 * (1 + 0.01 * random.normal()) * value / kPeriodS) / 1e4;
      };
      info_.aiding.wheel.push_back({stamp(i * kPeriodS + delay_s), read(speed_scale * step.translation.z()),
                                    read(yaw_scale * log_so3(step.rotation).x())});
    }
  }

  void add_gnss() {
    constexpr double kPeriodS = 0.2;
    constexpr double kBiasS = 60;
    constexpr double kWhiteShare = 0.1;
    Random random(seed_, Purpose::kGnss, robot_);
    const Vector3d sigmas(0.5, 0.5, 1);
    const double delay_s = random.uniform(0, 0.1);
    const double kept = std::exp(-kPeriodS / kBiasS);
    const Pose T_ecef_site{R_ecef_enu_of(kSiteOrigin), ecef_of(kSiteOrigin)};
    const Vector3d antenna = info_.calibration.gnss.emplace(GnssCalibration{{0.3, 0.1, -0.2}}).antenna;
    Vector3d bias = random.normal3();
    for (int i = 1; i * kPeriodS < team_.durations_s[robot_]; ++i) {
      bias = kept * bias + std::sqrt(1 - kept * kept) * random.normal3();
      const Vector3d error = sigmas.cwiseProduct(bias + kWhiteShare * random.normal3());
      info_.aiding.gnss.push_back({stamp(i * kPeriodS + delay_s),
                                   T_ecef_site * Vector3d(point(robot_, i * kPeriodS, antenna) + error), sigmas.x(),
                                   sigmas.z()});
    }
  }

  void add_radio(bool to_peers, bool to_anchors) {
    const Vector3d lever(0.15, 0.1, -0.1);
    const auto robots = static_cast<int>(team_.names.size());
    info_.calibration.radios = {{"", lever}};
    // Only the first robot of each pair logs its ranges.
    for (int peer = robot_ + 1; to_peers && peer < robots; ++peer) {
      add_ranges(team_.names[peer], peer, std::min(team_.durations_s[robot_], team_.durations_s[peer]), lever,
                 [&](double t_s) { return point(peer, t_s, lever); });
    }
    const std::array<Vector3d, 5> corners{{{0, 0, 1}, {1, 0, 0.2}, {1, 1, 1}, {0, 1, 0.3}, {0.5, 0, 0.8}}};
    for (int i = 0; to_anchors && i < std::ssize(corners); ++i) {
      const std::string name = fmt::format("anchor{}", i);
      const Vector3d& place = info_.calibration.surveyed_radios[name] =
          team_.room.min() + corners[i].cwiseProduct(team_.room.sizes());
      add_ranges(name, robots + i, team_.durations_s[robot_], lever, [&place](double) { return place; });
    }
    std::ranges::stable_sort(info_.aiding.range, {}, &RangeSample::t_ns);
  }

  void add_positions() {
    constexpr double kPeriodS = 5;
    constexpr double kSigmaM = 0.02;
    constexpr double kWrongShare = 0.1;
    Random random(seed_, Purpose::kPositions, robot_);
    const double first_s = random.uniform(2, kPeriodS);
    for (int i = 0; first_s + i * kPeriodS < team_.durations_s[robot_]; ++i) {
      const double t_s = first_s + i * kPeriodS;
      const Vector3d wrong(random.uniform() < kWrongShare ? 2.5 : 0, 0, 0);
      info_.aiding.position.push_back(
          {stamp(t_s), point(robot_, t_s, Vector3d::Zero()) + kSigmaM * random.normal3() + wrong, kSigmaM});
    }
  }

 private:
  [[nodiscard]] int64_t stamp(double t_s) const { return team_.start_ns + std::llround(1e9 * t_s); }
  [[nodiscard]] Vector3d point(int robot, double t_s, const Vector3d& lever) const {
    return team_.truth_at(robot, t_s).T_world_imu * lever;
  }

  void add_ranges(const std::string& peer, int number, double duration_s, const Vector3d& lever,
                  const std::function<Vector3d(double)>& other_at) {
    constexpr int kPerSecond = 5;
    Random random(seed_, Purpose::kRanges, (static_cast<uint64_t>(robot_) << 32U) + number);
    const double bias_m = 0.08 + 0.06 * random.normal();
    const double first_s = random.uniform(0.1, 0.3);
    double detour_m = 0;
    for (int i = 0; first_s + 1.0 * i / kPerSecond < duration_s; ++i) {
      if (i % kPerSecond == 0) detour_m = random.uniform() < 0.1 ? random.uniform(0.3, 1.5) : 0;
      const double t_s = first_s + 1.0 * i / kPerSecond;
      const double range_m =
          (point(robot_, t_s, lever) - other_at(t_s)).norm() + bias_m + detour_m + 0.1 * random.normal();
      if (random.uniform() > 0.1 && range_m > 0) info_.aiding.range.push_back({stamp(t_s), peer, range_m});
    }
  }

  const AidedTeam& team_;
  int robot_;
  uint64_t seed_;
  SourceInfo& info_;
};

}  // namespace

void add_aiding(const Options& options, const AidedTeam& team, int robot, SourceInfo& info) {
  const AidingOptions aiding = options.aiding.of_robot(robot);
  AidedRobot aided(team, robot, options.seed, info);
  if (aiding.wheel) aided.add_wheels();
  if (aiding.gnss) aided.add_gnss();
  if (aiding.range || aiding.anchors) aided.add_radio(aiding.range, aiding.anchors);
  if (aiding.position) aided.add_positions();
}

}  // namespace covey::sim
