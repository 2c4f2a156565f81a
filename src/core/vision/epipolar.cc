#include "vision/epipolar.h"

#include <Eigen/LU>
#include <cmath>

namespace covey {

float TwoViews::error_rad(const RayPair& pair, Eigen::Matrix<float, 6, 1>* jacobian) const {
  const Vector3f turned = rotation * pair.first;
  const Vector3f first_normal = direction.cross(turned);
  const Vector3f second_normal = pair.second.cross(direction);
  const float scale = 1 / std::sqrt(first_normal.squaredNorm() + second_normal.squaredNorm() + 1e-6F);
  if (jacobian != nullptr) {
    jacobian->head<3>() = scale * turned.cross(second_normal);
    jacobian->tail<3>() = scale * turned.cross(pair.second);
  }
  return scale * pair.second.dot(first_normal);
}

TwoViews refine(TwoViews views, std::span<const RayPair> pairs, const RotationPrior& prior, float scale_rad,
                int steps) {
  constexpr double kDirectionDamping = 4;  // Steps of about half a radian at most, where the pairs say nothing.
  const float inverse_variance = 1 / (scale_rad * scale_rad);
  const Vector3d stiffness = prior.sigma_rad.cast<double>().cwiseAbs2().cwiseInverse();
  for (int step = 0; step < steps; ++step) {
    Eigen::Matrix<double, 6, 6> hessian = Eigen::Matrix<double, 6, 6>::Zero();
    Eigen::Matrix<double, 6, 1> gradient = Eigen::Matrix<double, 6, 1>::Zero();
    for (const RayPair& pair : pairs) {
      Eigen::Matrix<float, 6, 1> jacobian;
      const float error = views.error_rad(pair, &jacobian);
      const double root_weight = 1 / (scale_rad * (1 + error * error * inverse_variance));  // Geman-McClure.
      const Eigen::Matrix<double, 6, 1> row = root_weight * jacobian.cast<double>();
      hessian.noalias() += row * row.transpose();
      gradient += root_weight * error * row;
    }
    const Vector3d direction = views.direction.cast<double>();
    const Matrix3d rotation = views.rotation.cast<double>();
    const Matrix3d across = Matrix3d::Identity() - direction * direction.transpose();
    const Vector3d pull =
        gradient.head<3>() + stiffness.cwiseProduct(log_so3(rotation * prior.mean.cast<double>().transpose()));
    const Matrix3d turn_inverse = Matrix3d(hessian.topLeftCorner<3, 3>() + Matrix3d(stiffness.asDiagonal())).inverse();
    const Matrix3d coupling = turn_inverse * hessian.topRightCorner<3, 3>();
    const Matrix3d reduced = hessian.bottomRightCorner<3, 3>() - hessian.bottomLeftCorner<3, 3>() * coupling;
    const Vector3d shift = Matrix3d(across * reduced * across + kDirectionDamping * Matrix3d::Identity()).inverse() *
                           across * (gradient.tail<3>() - coupling.transpose() * pull);
    views.rotation = (exp_so3(coupling * shift - turn_inverse * pull) * rotation).cast<float>();
    views.direction = (direction - shift).normalized().cast<float>();
  }
  return views;
}

}  // namespace covey
