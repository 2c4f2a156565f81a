#include "check/agreement.h"

#include <limits>
#include <numbers>
#include <numeric>

#include "check/quantile.h"
#include "geometry/rotation.h"
#include "recording/vector_fit.h"

namespace covey::check {
namespace {

constexpr size_t kFewestMoments = 10;
constexpr double kLeastMisfit = 0.02;  ///< rad/s. Healthy sensors differ by this much.
constexpr double kMostBias = 0.2;      ///< rad/s
constexpr double kClearly = 3;         ///< By this factor a remedy must reduce the misfit.
constexpr int64_t kMillisecondNs = 1'000'000;
constexpr size_t kMostMomentsSearched = 60;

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
    if (moments_.size() > 2 * kMostMomentsSearched && reach_ns == kMostShiftNs) {
      std::vector<Moment> some;
      for (size_t i = 0; i < moments_.size(); i += moments_.size() / kMostMomentsSearched) some.push_back(moments_[i]);
      return judge(to_camera, Evidence(some, *gyro_).best_shift(to_camera, reach_ns).shift_ns);
    }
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

  /// The rotation or reflection that fits best, and the scale with it.
  [[nodiscard]] RotationFit best_axes(int64_t shift_ns) const {
    return fit_rotation(pair_rates(moments_, *gyro_, shift_ns), Mirror::kAllowed);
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

bool Agreement::is_turning() const { return motion > kLeastMisfit; }

bool Agreement::is_confirmed() const { return is_turning() && (is_mended || misfit < motion / 2); }

bool Agreement::is_contradicted() const {
  return !is_confirmed() && !is_mended && misfit > kClearly * std::max(kLeastMisfit, noise);
}

std::vector<VectorPair> pair_rates(std::span<const Moment> moments, const GyroLog& gyro, int64_t shift_ns) {
  std::vector<VectorPair> pairs;
  for (const Moment& moment : moments) {
    if (const auto rate = gyro.mean(moment.from_ns + shift_ns, moment.to_ns + shift_ns))
      pairs.push_back({*rate, moment.rate});
  }
  return pairs;
}

Agreement diagnose(std::span<const Moment> moments, const GyroLog& gyro, const Matrix3d& R_imu_cam) {
  constexpr double kDegree = std::numbers::pi / 180;
  const Evidence evidence(moments, gyro);
  Agreement result{moments.size()};
  result.to_camera = R_imu_cam.transpose();
  const double as_radians = evidence.judge(result.to_camera).misfit;
  if (!std::isfinite(as_radians)) return result;
  result.misfit = as_radians;
  std::vector<double> sigmas(moments.size());
  std::ranges::transform(moments, sigmas.begin(), &Moment::sigma);
  result.noise = quantile(sigmas, 0.5);
  result.motion = evidence.judge(Matrix3d::Zero()).misfit;
  result.in_degrees = is_in_degrees(as_radians, evidence.judge(kDegree * result.to_camera).misfit, result.motion);

  const double unit = result.in_degrees ? kDegree : 1;
  const Reading stated = evidence.judge(result.to_camera *= unit);
  std::vector<Moment> at_rest(moments.begin(), moments.end());
  for (Moment& moment : at_rest) moment.rate.setZero();
  result.gyro_motion = Evidence(at_rest, gyro).judge(result.to_camera).misfit;
  const double to_beat = std::min(stated.misfit, result.motion) / kClearly;
  if (kClearly * to_beat < kLeastMisfit) return result;

  // The simplest remedy that works is the one named. Far shifts are slow to try, and leave no agreement at all.
  const Reading inverse = evidence.judge(unit * R_imu_cam);
  const bool unrelated = std::min(stated.misfit, inverse.misfit) > result.motion / 2;
  const int64_t reach_ns = unrelated ? kMostShiftNs : 400 * kMillisecondNs;
  const Reading shifted = evidence.best_shift(stated.to_camera, reach_ns);
  const Reading both = evidence.best_shift(inverse.to_camera, reach_ns);
  const RotationFit fit = evidence.best_axes(0);
  const Reading turned = evidence.best_shift(unit * fit.rotation, 200 * kMillisecondNs);
  const Reading scaled = evidence.best_shift(fit.scale * R_imu_cam.transpose(), 200 * kMillisecondNs);
  const double best = std::min({shifted.misfit, both.misfit, turned.misfit, scaled.misfit});
  for (const Reading* remedy : {&inverse, &shifted, &both, &turned, &scaled}) {
    if (!(remedy->misfit < to_beat && remedy->misfit < 2 * best)) continue;
    // The filter mends a few degrees or percent, which leave a misfit of that share of the motion.
    const bool is_large = std::min(stated.misfit, shifted.misfit) > result.motion / (remedy == &turned ? 4 : 8);
    result.inverted = remedy == &inverse || remedy == &both;
    if (remedy == &turned && is_large) result.axes = R_imu_cam * fit.rotation;
    if (remedy == &scaled && is_large) result.scale = unit / fit.scale;
    result.is_mended = true;
    result.shift_ns = remedy->shift_ns;
    result.to_camera = remedy->to_camera;
    break;
  }
  return result;
}

}  // namespace covey::check
