#include "start/preintegration.h"

namespace covey {

Preintegration preintegrate(ImuBuffer& imu, std::span<const int64_t> stamps_ns, const Vector3d& gyro_bias) {
  using N = Navigation;
  Preintegration result{gyro_bias, {}};
  Navigation state;
  state.t_ns = stamps_ns.front();
  state.gyro_bias = gyro_bias;
  Eigen::Matrix<double, 6, N::kSize> by_bias = Eigen::Matrix<double, 6, N::kSize>::Zero();  // Transposed.
  by_bias.rightCols<6>().setIdentity();
  for (const int64_t t_ns : stamps_ns) {
    const std::span<const ImuSample> samples = imu.between(state.t_ns, t_ns);
    const Transition transition = integrate(state, samples, {});
    const Eigen::Matrix<double, 6, N::kSize> before = by_bias;
    by_bias.setZero();
    add_product(by_bias, before, transition.jacobian);

    const double t_s = 1e-9 * static_cast<double>(t_ns - stamps_ns.front());
    result.instants.push_back(
        {t_s, state.T_world_imu.rotation, state.T_world_imu.translation + kGravity * t_s * t_s / 2 * Vector3d::UnitZ(),
         samples.back().gyro, by_bias.block<3, 3>(0, N::kRotation).transpose(),
         by_bias.block<3, 3>(0, N::kPosition).transpose(), by_bias.block<3, 3>(3, N::kPosition).transpose()});
  }
  return result;
}

}  // namespace covey
