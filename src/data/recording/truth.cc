#include "recording/truth.h"

#include <algorithm>

#include "geometry/rotation.h"

namespace covey {

void put_in_order(std::vector<TruthSample>& poses) {
  std::stable_sort(poses.begin(), poses.end(), [](const auto& a, const auto& b) { return a.t_ns < b.t_ns; });
  poses.erase(std::unique(poses.begin(), poses.end(), [](const auto& a, const auto& b) { return a.t_ns == b.t_ns; }),
              poses.end());
}

std::optional<TruthSample> interpolate(std::span<const TruthSample> truth, int64_t t_ns, int64_t max_gap_ns) {
  const auto after = std::partition_point(truth.begin(), truth.end(),
                                          [t_ns](const TruthSample& sample) { return sample.t_ns < t_ns; });
  if (after == truth.end()) return std::nullopt;
  if (after->t_ns == t_ns) return *after;
  if (after == truth.begin()) return std::nullopt;
  const TruthSample& a = *(after - 1);
  const TruthSample& b = *after;
  if (b.t_ns - a.t_ns > max_gap_ns) return std::nullopt;

  const double share = static_cast<double>(t_ns - a.t_ns) / static_cast<double>(b.t_ns - a.t_ns);
  const auto mix = [share](const Vector3d& from, const Vector3d& to) -> Vector3d { return from + share * (to - from); };
  const Matrix3d& R_world_a = a.T_world_imu.rotation;
  TruthSample sample;
  sample.t_ns = t_ns;
  sample.T_world_imu.rotation = R_world_a * exp_so3(share * log_so3(R_world_a.transpose() * b.T_world_imu.rotation));
  sample.T_world_imu.translation = mix(a.T_world_imu.translation, b.T_world_imu.translation);
  if (a.velocity && b.velocity) sample.velocity = mix(*a.velocity, *b.velocity);
  if (a.gyro_bias && b.gyro_bias) sample.gyro_bias = mix(*a.gyro_bias, *b.gyro_bias);
  if (a.accel_bias && b.accel_bias) sample.accel_bias = mix(*a.accel_bias, *b.accel_bias);
  return sample;
}

std::optional<Vector3d> velocity_from_poses(std::span<const TruthSample> truth, int64_t t_ns) {
  constexpr int64_t kReachNs = 60'000'000;  // Averages the jitter of motion capture, and still follows a drone.
  if (!interpolate(truth, t_ns)) return std::nullopt;
  auto first = std::ranges::lower_bound(truth, t_ns, {}, &TruthSample::t_ns);
  auto last = first;
  const auto joins = [&](auto next, auto neighbour) {
    return std::abs(next->t_ns - neighbour->t_ns) <= kMaxTruthGapNs &&
           (last - first < 2 || std::abs(next->t_ns - t_ns) <= kReachNs);
  };
  for (ptrdiff_t before = -1; before != last - first;) {
    before = last - first;
    if (first != truth.begin() && joins(first - 1, first)) --first;
    if (last + 1 != truth.end() && joins(last + 1, last)) ++last;
  }
  if (first == last) return std::nullopt;
  if (last - first == 1) {
    return (last->T_world_imu.translation - first->T_world_imu.translation) * 1e9 /
           static_cast<double>(last->t_ns - first->t_ns);
  }
  const auto span_ns = static_cast<double>(last->t_ns - first->t_ns);
  Matrix3d normal = Matrix3d::Zero();
  Matrix3d moments = Matrix3d::Zero();
  for (const TruthSample& sample : std::span(first, last + 1)) {
    const double t = static_cast<double>(sample.t_ns - t_ns) / span_ns;
    const Vector3d powers(1, t, t * t);
    normal += powers * powers.transpose();
    moments += (sample.T_world_imu.translation - first->T_world_imu.translation) * powers.transpose();
  }
  return moments * normal.inverse().col(1) * 1e9 / span_ns;
}

}  // namespace covey
