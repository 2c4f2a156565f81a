#include "vision/epipolar.h"

#include <Eigen/LU>
#include <cmath>

namespace covey {

// Written out in scalars, since packing three floats into a vector register takes longer than the arithmetic.
float TwoViews::error_rad(const RayPair& pair) const {
  const auto dot = [](const Vector3f& a, const Vector3f& b) { return a.x() * b.x() + a.y() * b.y() + a.z() * b.z(); };
  const auto turn = [&](int i) {
    return rotation(i, 0) * pair.first.x() + rotation(i, 1) * pair.first.y() + rotation(i, 2) * pair.first.z();
  };
  const Vector3f first_normal = direction.cross(Vector3f(turn(0), turn(1), turn(2)));
  const Vector3f second_normal = pair.second.cross(direction);
  return dot(pair.second, first_normal) /
         std::sqrt(dot(first_normal, first_normal) + dot(second_normal, second_normal) + 1e-6F);
}

RayPairs::RayPairs(std::span<const RayPair> pairs)
    : size_(std::ssize(pairs)), blocks_((pairs.size() + kernels::RayBlock::kPairs - 1) / kernels::RayBlock::kPairs) {
  for (size_t i = 0; i < pairs.size(); ++i) {
    kernels::RayBlock& block = blocks_[i / kernels::RayBlock::kPairs];
    for (int axis = 0; axis < 3; ++axis) {
      block.first[axis][i % kernels::RayBlock::kPairs] = pairs[i].first[axis];
      block.second[axis][i % kernels::RayBlock::kPairs] = pairs[i].second[axis];
    }
  }
}

Eigen::Map<const Eigen::ArrayXf> RayPairs::errors_rad(const TwoViews& views) {
  errors_rad_.resize(blocks_.size() * kernels::RayBlock::kPairs);
  kernels::epipolar_errors(blocks_, {views.rotation.data(), views.direction.data()}, errors_rad_.data());
  return {errors_rad_.data(), size_};
}

Eigen::Matrix<double, 7, 7> RayPairs::moments(const TwoViews& views, float scale_rad) const {
  const kernels::EpipolarMoments lower =
      kernels::epipolar_moments(blocks_, {views.rotation.data(), views.direction.data()}, scale_rad);
  Eigen::Matrix<double, 7, 7> full;
  for (int i = 0, k = 0; i < 7; ++i) {
    for (int j = 0; j <= i; ++j) full(i, j) = full(j, i) = lower[k++];
  }
  return full;
}

TwoViews RayPairs::refine(TwoViews views, const RotationPrior& prior, float scale_rad, int steps) const {
  constexpr double kDirectionDamping = 4;  // Steps of about half a radian at most, where the pairs say nothing.
  const Vector3d stiffness = prior.sigma_rad.cast<double>().cwiseAbs2().cwiseInverse();
  for (int step = 0; step < steps; ++step) {
    const Eigen::Matrix<double, 7, 7> sums = moments(views, scale_rad);
    const auto hessian = sums.topLeftCorner<6, 6>();
    const auto gradient = sums.col(6).head<6>();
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
