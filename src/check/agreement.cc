#include "check/agreement.h"

#include <Eigen/SVD>
#include <limits>
#include <numbers>
#include <numeric>

#include "check/quantile.h"
#include "geometry/rotation.h"

namespace covey::check {
namespace {

constexpr size_t kFewestMoments = 10;
constexpr double kLeastMisfit = 0.02;  ///< rad/s. Healthy sensors differ by this much.
constexpr double kMostBias = 0.2;      ///< rad/s
constexpr double kClearly = 3;         ///< By this factor a remedy must reduce the misfit.
constexpr int64_t kMillisecondNs = 1'000'000;
constexpr int64_t kLeastShiftNs = 20 * kMillisecondNs;  ///< The filter finds less by itself.

/// One way to read the gyro: `rate_cam(t) = to_camera * gyro(t + shift)`.
struct Reading {
  Matrix3d to_camera;
  int64_t shift_ns = 0;
  double misfit = std::numeric_limits<double>::infinity();
};

class Evidence {
 public:
  Evidence(std::span<const Moment> moments, const GyroLog& gyro) : moments_(moments), gyro_(&gyro) {}

  /// The misfit is the root mean square of the smaller three quarters of the differences, once a bias is taken out.
  [[nodiscard]] Reading judge(const Matrix3d& to_camera, int64_t shift_ns = 0) const {
    std::vector<Vector3d> differences;
    for (const Moment& moment : moments_) {
      const std::optional<Vector3d> rate = gyro_->mean(moment.from_ns + shift_ns, moment.to_ns + shift_ns);
      if (rate) differences.emplace_back(to_camera * *rate - moment.rate);
    }
    if (differences.size() < std::max(kFewestMoments, 3 * moments_.size() / 4)) return {to_camera, shift_ns};
    std::vector<double> values(differences.size());
    Vector3d bias;
    for (int axis = 0; axis < 3; ++axis) {
      for (size_t i = 0; i < values.size(); ++i) values[i] = differences[i][axis];
      bias[axis] = quantile(values, 0.5);
    }
    bias *= kMostBias / std::max(kMostBias, bias.norm());
    for (size_t i = 0; i < values.size(); ++i) values[i] = (differences[i] - bias).squaredNorm();
    const auto kept = static_cast<ptrdiff_t>(3 * values.size() / 4);
    std::nth_element(values.begin(), values.begin() + kept, values.end());
    return {to_camera, shift_ns, std::sqrt(std::accumulate(values.begin(), values.begin() + kept, 0.0) / kept)};
  }

  [[nodiscard]] Reading best_shift(const Matrix3d& to_camera, int64_t reach_ns) const {
    constexpr int64_t kCoarseNs = 20 * kMillisecondNs;
    Reading best = judge(to_camera);
    const auto search = [&](int64_t centre_ns, int64_t half_ns, int64_t step_ns) {
      for (int64_t shift_ns = centre_ns - half_ns; shift_ns <= centre_ns + half_ns; shift_ns += step_ns) {
        if (const Reading reading = judge(to_camera, shift_ns); reading.misfit < best.misfit) best = reading;
      }
    };
    search(0, reach_ns, kCoarseNs);
    search(best.shift_ns, kCoarseNs, kMillisecondNs);
    return best;
  }

  /// The rotation or reflection that fits best (Procrustes), of a gyro whose rates are multiplied by `scale`.
  [[nodiscard]] Reading best_axes(double scale) const {
    Matrix3d correlation = Matrix3d::Zero();
    Vector3d mean_rate = Vector3d::Zero();
    for (const Moment& moment : moments_) mean_rate += moment.rate / static_cast<double>(moments_.size());
    for (const Moment& moment : moments_) {
      const std::optional<Vector3d> rate = gyro_->mean(moment.from_ns, moment.to_ns);
      if (rate) correlation += (moment.rate - mean_rate) * rate->transpose();
    }
    const Eigen::JacobiSVD<Matrix3d> svd(correlation, Eigen::ComputeFullU | Eigen::ComputeFullV);
    return judge(scale * svd.matrixU() * svd.matrixV().transpose());
  }

 private:
  std::span<const Moment> moments_;
  const GyroLog* gyro_;
};

/// Read as radians, degrees give a turn that no image shows, or a bias that no gyro has.
bool is_in_degrees(double as_radians, double as_degrees, double motion) {
  const bool images_confirm = motion > kLeastMisfit && as_degrees < motion / 2 && as_radians > 0.5;
  return as_radians > 10 * std::max(motion, as_degrees) && (images_confirm || as_radians > 3);
}

}  // namespace

bool Agreement::is_certain() const { return misfit < kLeastMisfit && motion > 5 * kLeastMisfit; }

bool Agreement::is_confirmed() const { return motion > kLeastMisfit && misfit < motion / 2; }

Agreement measure(std::span<const Moment> moments, const GyroLog& gyro, const Matrix3d& R_imu_cam) {
  const Evidence evidence(moments, gyro);
  const double misfit = evidence.judge(R_imu_cam.transpose()).misfit;
  if (!std::isfinite(misfit)) return {moments.size()};
  return {moments.size(), evidence.judge(Matrix3d::Zero()).misfit, misfit};
}

Agreement diagnose(std::span<const Moment> moments, const GyroLog& gyro, const Matrix3d& R_imu_cam) {
  constexpr double kDegree = std::numbers::pi / 180;
  const Evidence evidence(moments, gyro);
  Agreement result = measure(moments, gyro, R_imu_cam);
  result.in_degrees =
      is_in_degrees(result.misfit, evidence.judge(kDegree * R_imu_cam.transpose()).misfit, result.motion);

  const double scale = result.in_degrees ? kDegree : 1;
  const Reading stated = evidence.judge(scale * R_imu_cam.transpose());
  const double to_beat = std::min(stated.misfit, result.motion) / kClearly;
  if (kClearly * to_beat < kLeastMisfit) return result;

  // The simplest remedy that works is the one named. Far shifts are slow to try, and leave no agreement at all.
  const Reading inverse = evidence.judge(scale * R_imu_cam);
  const bool unrelated = std::min(stated.misfit, inverse.misfit) > result.motion / 2;
  const int64_t reach_ns = unrelated ? kMostShiftNs : 400 * kMillisecondNs;
  const Reading shifted = evidence.best_shift(stated.to_camera, reach_ns);
  const Reading both = evidence.best_shift(inverse.to_camera, reach_ns);
  const double turned = evidence.best_axes(scale).misfit;
  const double best = std::min({shifted.misfit, both.misfit, turned});
  const auto works = [&](double misfit) { return misfit < to_beat && misfit < 2 * best; };
  if (works(inverse.misfit)) {
    result.inverted = true;
  } else if (works(shifted.misfit) || works(both.misfit)) {
    result.inverted = !works(shifted.misfit);
    result.shift_ns = (result.inverted ? both : shifted).shift_ns;
    if (std::abs(result.shift_ns) < kLeastShiftNs) result.shift_ns = 0;
  } else {
    // The filter mends a few degrees, which leave a misfit of that share of a radian.
    result.turned = works(turned) && stated.misfit > result.motion / 4;
  }
  return result;
}

}  // namespace covey::check
