#include "check/clock_shift.h"

#include <cmath>

#include "check/quantile.h"

namespace covey::check {
namespace {

constexpr int64_t kShiftStepNs = 1'000'000;
constexpr int kShiftSteps = 300;

/// A column for each moment.
struct RateErrors {
  Eigen::Array3Xd errors;
  Eigen::Vector3d bias;
};

Eigen::Array3d medians_of(const Eigen::Array3Xd& values) {
  Eigen::Array3d medians;
  for (int axis = 0; axis < 3; ++axis)
    medians[axis] = quantile({values.row(axis).begin(), values.row(axis).end()}, 0.5);
  return medians;
}

RateErrors rate_errors(std::span<const Moment> moments, const GyroLog& gyro, const Eigen::Matrix3d& to_camera,
                       int64_t shift_ns) {
  Eigen::Array3Xd errors(3, std::ssize(moments));
  Eigen::Index column = 0;
  for (const VectorPair& rates : pair_rates(moments, gyro, shift_ns))
    errors.col(column++) = to_camera * rates.from - rates.to;
  const Eigen::Array3d bias = medians_of(errors);
  return {errors.colwise() - bias, bias};
}

}  // namespace

std::optional<ClockShift> find_clock_shift(std::span<const Moment> moments, const GyroLog& gyro,
                                           const Eigen::Matrix3d& to_camera, int64_t near_ns) {
  constexpr size_t kFewestCovered = 10;
  constexpr int64_t kReachNs = kShiftSteps * kShiftStepNs;
  std::vector<Moment> covered;
  std::ranges::copy_if(moments, std::back_inserter(covered), [&](const Moment& moment) {
    return gyro.mean(moment.from_ns + near_ns - kReachNs, moment.to_ns + near_ns + kReachNs).has_value();
  });
  if (covered.size() < kFewestCovered) return std::nullopt;
  const auto shift_of = [near_ns](Eigen::Index step) { return near_ns + (step - kShiftSteps) * kShiftStepNs; };
  std::vector<RateErrors> tried;
  for (int step = 0; step <= 2 * kShiftSteps; ++step)
    tried.push_back(rate_errors(covered, gyro, to_camera, shift_of(step)));

  // Student's t with three degrees of freedom, whose scale on each axis is that of the errors at the best shift so far.
  Eigen::Index best = kShiftSteps;
  Eigen::ArrayXd costs(std::ssize(tried));
  Eigen::Array3d scale;
  const auto cost_of = [&scale](const RateErrors& one) {
    return 2 * (1 + (one.errors.colwise() / scale).square() / 3).log().sum();
  };
  for (int round = 0; round < 2; ++round) {
    scale = 1.3 * medians_of(tried[best].errors.abs()) + 1e-6;
    for (Eigen::Index step = 0; step < costs.size(); ++step) costs[step] = cost_of(tried[step]);
    costs.minCoeff(&best);
  }
  // Three deviations cost 4.5, and twice that since the errors of neighbouring moments are alike.
  constexpr double kCostOfThreeSigmas = 9;
  Eigen::Index farthest = 1;
  for (Eigen::Index step = 0; step < costs.size(); ++step) {
    if (costs[step] < costs[best] + kCostOfThreeSigmas) farthest = std::max(farthest, std::abs(step - best) + 1);
  }
  // Without turns, the best shift is only that at which the gyro's noise fits best. No gyro at all then fits as well.
  const double without_gyro = cost_of(rate_errors(covered, gyro, Eigen::Matrix3d::Zero(), near_ns));
  if (best == 0 || best == costs.size() - 1 || without_gyro < costs[best] + kCostOfThreeSigmas) farthest = kShiftSteps;
  return ClockShift{static_cast<double>(shift_of(best)) / 1e9, static_cast<double>(farthest * kShiftStepNs) / 3e9,
                    tried[best].bias, medians_of(tried[best].errors.abs()).matrix().norm()};
}

}  // namespace covey::check
