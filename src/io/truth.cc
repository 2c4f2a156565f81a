#include "io/truth.h"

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

}  // namespace covey
