#include "recording/marker_offset.h"

#include <fmt/core.h>

#include <Eigen/Cholesky>
#include <numbers>

#include "geometry/rotation.h"
#include "recording/vector_fit.h"

namespace covey {
namespace {

constexpr int64_t kHalfWindowNs = 200'000'000;
constexpr double kHalfWindowS = kHalfWindowNs / 1e9;
constexpr size_t kMostWindows = 600;
constexpr double kDegreeRad = std::numbers::pi / 180;

/// The markers' poses at the start, the middle and the end of a window, and the IMU's samples within it.
struct MarkerWindow {
  std::array<Pose, 3> poses;
  std::vector<ImuSample> samples;
  std::vector<Matrix3d> rotations;  ///< R_world_marker at each sample.
};

std::vector<MarkerWindow> cut_windows(std::span<const TruthSample> markers, OrderedImu& imu) {
  std::vector<MarkerWindow> windows;
  MarkerWindow window;
  for (std::optional<ImuSample> sample; windows.size() < kMostWindows && (sample = imu.next());) {
    const std::optional<TruthSample> now = interpolate(markers, sample->t_ns);
    if (!now || (!window.samples.empty() && sample->t_ns - window.samples.back().t_ns > kHalfWindowNs / 4)) window = {};
    if (!now) continue;
    window.samples.push_back(*sample);
    window.rotations.push_back(now->T_world_imu.rotation);
    const int64_t first_ns = window.samples.front().t_ns;
    if (sample->t_ns < first_ns + 2 * kHalfWindowNs) continue;
    for (int i = 0; i < 3; ++i)
      window.poses[i] = interpolate(markers, first_ns + i * kHalfWindowNs, INT64_MAX)->T_world_imu;
    windows.push_back(std::exchange(window, {}));
  }
  imu.rewind();
  return windows;
}

RotationFit fit_marker_rotation(const std::vector<MarkerWindow>& windows) {
  std::vector<VectorPair> rates;
  for (const MarkerWindow& window : windows) {
    VectorPair& sum = rates.emplace_back(VectorPair{Vector3d::Zero(), Vector3d::Zero()});
    const std::vector<ImuSample>& samples = window.samples;
    for (size_t i = 1; i < samples.size(); ++i) {
      sum.from += (samples[i - 1].gyro + samples[i].gyro) / 2 *
                  static_cast<double>(samples[i].t_ns - samples[i - 1].t_ns) / 1e9;
      sum.to += log_so3(window.rotations[i - 1].transpose() * window.rotations[i]);
    }
  }
  return fit_rotation(rates);
}

/// The second difference of the IMU's position `p + R l` is the triangle-weighted mean of `R R_marker_imu (a - b) + g`.
/// That is linear in the lever l, the bias b and gravity g. Returns l, and sets its largest standard deviation.
Vector3d fit_marker_lever(const std::vector<MarkerWindow>& windows, const Matrix3d& R_marker_imu, double& sigma_m) {
  using Vector9d = Eigen::Matrix<double, 9, 1>;
  Eigen::Matrix<double, 9, 9> normal = 1e-6 * Eigen::Matrix<double, 9, 9>::Identity();
  Vector9d gradient = Vector9d::Zero();
  double squares = 0;
  for (const MarkerWindow& window : windows) {
    Matrix3d mean_rotation = Matrix3d::Zero();
    Vector3d mean_force = Vector3d::Zero();
    double total = 0;
    for (size_t i = 0; i < window.samples.size(); ++i) {
      const auto from_middle_ns = static_cast<double>(window.samples[i].t_ns - window.samples[0].t_ns - kHalfWindowNs);
      const double weight = std::max(0.0, 1 - std::abs(from_middle_ns) / kHalfWindowNs);
      mean_rotation += weight * window.rotations[i];
      mean_force += weight * window.rotations[i] * (R_marker_imu * window.samples[i].accel);
      total += weight;
    }
    const auto& [a, b, c] = window.poses;
    constexpr double kSquare = kHalfWindowS * kHalfWindowS;
    Eigen::Matrix<double, 3, 9> row;
    row << (a.rotation - 2 * b.rotation + c.rotation) / kSquare, mean_rotation / total, -Matrix3d::Identity();
    const Vector3d value = mean_force / total - (a.translation - 2 * b.translation + c.translation) / kSquare;
    normal += row.transpose().lazyProduct(row);
    gradient += row.transpose() * value;
    squares += value.squaredNorm();
  }
  const Eigen::MatrixXd inverse = Eigen::MatrixXd(normal).ldlt().solve(Eigen::MatrixXd::Identity(9, 9));
  const Vector9d solution = inverse * gradient;
  const double variance =
      std::max(squares - solution.dot(gradient), 0.0) / (3.0 * static_cast<double>(windows.size()) - 9);
  sigma_m = std::sqrt(variance * inverse.diagonal().head<3>().maxCoeff());
  return solution.head<3>();
}

std::string describe_offset(const Pose& T) {
  return fmt::format("{:.1f} degrees and {:.3f} m", log_so3(T.rotation).norm() / kDegreeRad, T.translation.norm());
}

}  // namespace

MarkerOffset stated_marker_offset(const Pose& T_imu_marker) {
  return {T_imu_marker.inverse(), fmt::format("its poses are moved to the IMU by the stated T_imu_marker, of {}",
                                              describe_offset(T_imu_marker))};
}

MarkerOffset fit_marker_offset(std::span<const TruthSample> markers, OrderedImu& imu) {
  constexpr size_t kFewestWindows = 10;
  constexpr double kFinestRad = kDegreeRad;
  constexpr double kFinestM = 0.02;
  const std::vector<MarkerWindow> windows = cut_windows(markers, imu);
  const RotationFit turn = fit_marker_rotation(windows);
  if (windows.size() < kFewestWindows || !(turn.sigma_rad < 2 * kFinestRad)) {
    return {std::nullopt,
            "its poses are taken as the IMU's, as the motion does not show the markers' offset; give T_imu_marker if "
            "they have one"};
  }
  Pose T_marker_imu;
  if (log_so3(turn.rotation).norm() > std::max(kFinestRad, 4 * turn.sigma_rad)) T_marker_imu.rotation = turn.rotation;
  double sigma_m = 0;
  const Vector3d lever = fit_marker_lever(windows, turn.rotation, sigma_m);
  if (lever.norm() > std::max(kFinestM, 4 * sigma_m)) T_marker_imu.translation = lever;
  const std::string sigmas = fmt::format("{:.1f} degrees and {:.3f} m", turn.sigma_rad / kDegreeRad, sigma_m);
  if (T_marker_imu.rotation.isIdentity() && T_marker_imu.translation.isZero()) {
    return {std::nullopt, fmt::format("its poses are taken as the IMU's, as a fit good to {} finds no offset", sigmas)};
  }
  return {
      T_marker_imu,
      fmt::format("its poses are moved to the IMU by a fitted offset of {}, good to {}; give T_imu_marker to state it",
                  describe_offset(T_marker_imu), sigmas)};
}

}  // namespace covey
