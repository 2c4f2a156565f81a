#include "check/clock_step.h"

#include <cmath>
#include <limits>

namespace covey::check {
namespace {

constexpr int64_t kTriedStepNs = 10'000'000;
constexpr int kTriedEachWay = 300;

int64_t tried_shift_ns(Eigen::Index row) { return (row - kTriedEachWay) * kTriedStepNs; }

/// A row for each shift. Column k sums the logarithms of the squared differences of rate over the first k moments.
Eigen::ArrayXXd running_costs(std::span<const Moment> moments, const GyroLog& gyro, const Eigen::Matrix3d& to_camera,
                              const Eigen::Vector3d& bias) {
  constexpr double kFinestRate = 0.01;  // rad/s
  Eigen::ArrayXXd sums = Eigen::ArrayXXd::Zero(2 * kTriedEachWay + 1, std::ssize(moments) + 1);
  for (Eigen::Index k = 0; k < std::ssize(moments); ++k) {
    const Moment& moment = moments[k];
    for (Eigen::Index row = 0; row < sums.rows(); ++row) {
      Eigen::Vector3d error = moment.rate;
      if (const auto rate = gyro.mean(moment.from_ns + tried_shift_ns(row), moment.to_ns + tried_shift_ns(row))) {
        error -= to_camera * *rate - bias;
      }
      sums(row, k + 1) = sums(row, k) + std::log(error.squaredNorm() + kFinestRate * kFinestRate);
    }
  }
  return sums;
}

}  // namespace

std::optional<ClockStep> find_clock_step(std::span<const Moment> moments, const GyroLog& gyro,
                                         const Eigen::Matrix3d& to_camera, const Eigen::Vector3d& bias) {
  constexpr Eigen::Index kFewestEachSide = 20;
  constexpr double kLeastStepS = 0.025;
  constexpr double kLargestSigmaS = 0.01;
  const Eigen::Index count = std::ssize(moments);
  if (count < 2 * kFewestEachSide) return std::nullopt;
  const Eigen::ArrayXXd sums = running_costs(moments, gyro, to_camera, bias);
  Eigen::Index split = kFewestEachSide;
  double least = std::numeric_limits<double>::infinity();
  for (Eigen::Index k = kFewestEachSide; k <= count - kFewestEachSide; ++k) {
    const double cost = sums.col(k).minCoeff() + (sums.col(count) - sums.col(k)).minCoeff();
    if (cost < least) split = k;
    least = std::min(least, cost);
  }

  const Eigen::ArrayXd early = sums.col(split) / static_cast<double>(split);
  const Eigen::ArrayXd late = (sums.col(count) - sums.col(split)) / static_cast<double>(count - split);
  Eigen::Index early_row = 0;
  Eigen::Index late_row = 0;
  early.minCoeff(&early_row);
  late.minCoeff(&late_row);
  // On each side, the other's shift must double the differences.
  if (std::min(early[late_row] - early[early_row], late[early_row] - late[late_row]) < std::log(4)) return std::nullopt;
  const auto before = find_clock_shift(moments.first(split), gyro, to_camera, tried_shift_ns(early_row));
  const auto after = find_clock_shift(moments.subspan(split), gyro, to_camera, tried_shift_ns(late_row));
  if (!before || !after || std::max(before->sigma_s, after->sigma_s) > kLargestSigmaS) return std::nullopt;
  const double least_s = std::max(kLeastStepS, 5 * std::hypot(before->sigma_s, after->sigma_s));
  if (std::abs(after->shift_s - before->shift_s) < least_s) return std::nullopt;
  return ClockStep{moments[split - 1].from_ns, moments[split].to_ns, *before, *after};
}

}  // namespace covey::check
