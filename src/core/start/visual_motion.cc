#include "start/visual_motion.h"

#include <Eigen/LU>
#include <algorithm>
#include <iterator>
#include <utility>

#include "filter/chi_square.h"
#include "filter/median.h"

namespace covey {
namespace {

constexpr int kMostAdjustments = 30;
/// How far the gyro's turn may be from the camera's, besides noise: a share of the turn, for errors of scale and of
/// the mounting.
constexpr double kTurnErrorShare = 0.004;
/// Of the offset that the search leaves, and of a readout time that nobody has measured.
constexpr double kDelaySigmaS = 0.015;

/// The sight's ray at the instant of its row, in the first keyframe's frame.
Vector3d seen_ray(const VisualMotion& motion, const KeySight& sight, Vector3d* d_delay = nullptr) {
  const Matrix3d& rotation = motion.keys[sight.key].rotation;
  const Vector3d turn_rate = motion.imu.instants[sight.key].gyro - motion.imu.gyro_bias;
  const Vector3d turn = (motion.delays_s[0] + sight.readout_share * motion.delays_s[1]) * turn_rate;
  const Vector3d turned = sight.bearing + turn.cross(sight.bearing);
  if (d_delay != nullptr) *d_delay = rotation * turn_rate.cross(sight.bearing);
  return rotation * turned;
}

/// Gauss-Newton, with the points eliminated. Inverse ranges have the prior 1 +- 1, which sets the unit of length, and
/// leaves a problem that is well posed with no parallax at all.
class Adjustment {
 public:
  Adjustment(std::span<const KeyTrack> tracks, double sigma_rad, VisualMotion& motion)
      : tracks_(tracks),
        weight_(1 / sigma_rad),
        given_delays_s_(motion.delays_s),
        motion_(motion),
        size_(VisualMotion::key_col(static_cast<int>(motion.keys.size()))) {
    for (const KeyTrack& track : tracks) points_.push_back({motion.keys[track[0].key].rotation * track[0].bearing});
  }

  /// Returns by how much the step is expected to lower the cost; not finite if there is none.
  double step(const ImuNoise& noise, bool holds_bias, bool holds_place) {
    // `[H; -gradient'; I]`, of which only the lower triangle of H counts.
    auto system = system_.reset(2 * size_ + 1, size_ + 1);
    auto normal = system.topRows(size_ + 1);
    add_tracks(normal);
    add_gyro(motion_.imu, noise);
    add_priors(normal);
    if (holds_bias) normal.diagonal().segment<3>(VisualMotion::kGyroBias).array() += 1e10;
    for (int key = 1; holds_place && key < std::ssize(motion_.keys); ++key) {
      normal.diagonal().segment<3>(VisualMotion::key_col(key)).array() += 1e14;
    }
    system.bottomLeftCorner(size_, size_).setIdentity();
    if (!factor_and_whiten(system.leftCols(size_))) return NAN;

    const auto root = system.bottomLeftCorner(size_, size_);
    auto error = error_.reset(size_ + 1, 1);
    add_product(error.topRows(size_), root, system.block(size_, 0, 1, size_));
    motion_.correct(error.col(0));
    error(size_, 0) = -1;
    const auto eliminated = eliminated_.matrix();
    for (Eigen::Index i = 0; i < std::ssize(points_); ++i) {
      const Vector3d rest = -eliminated.middleCols<3>(3 * i).transpose().lazyProduct(error.col(0));
      points_[i].correct(inverse_roots_[i].transpose() * rest);
    }
    motion_.covariance.setZero(size_, size_);
    add_outer_product(motion_.covariance, root);
    return system.row(size_).head(size_).squaredNorm();
  }

  /// By the misses before the last step.
  [[nodiscard]] std::vector<int64_t> outliers() const {
    // In sigmas. Noise gives such a miss once in three thousand sights.
    constexpr double kOutlierMiss = 4;
    std::vector<int64_t> ids;
    auto length = misses_.begin();
    for (const KeyTrack& track : tracks_) {
      const auto first = std::exchange(length, length + std::ssize(track));
      if (std::any_of(first, length, [this](const SightMiss& m) { return weight_ * m.miss.norm() > kOutlierMiss; })) {
        ids.push_back(track[0].track_id);
      }
    }
    return ids;
  }

 private:
  void add_tracks(MatrixRef normal) {
    misses_.clear();
    lengths_.clear();
    for (size_t i = 0; i < tracks_.size(); ++i) {
      for (const KeySight& sight : tracks_[i]) {
        lengths_.push_back(weight_ * misses_.emplace_back(miss_of(motion_, points_[i], sight)).miss.norm());
      }
    }
    const auto middle = lengths_.begin() + std::ssize(lengths_) / 2;
    std::nth_element(lengths_.begin(), middle, lengths_.end());
    // Noise alone puts the median at 1.55 times the lower quartile. Beyond this, half of the tracks are wrong.
    constexpr double kMostQuartiles = 1.8;
    const auto quartile = lengths_.begin() + std::ssize(lengths_) / 4;
    std::nth_element(lengths_.begin(), quartile, middle);
    motion_.median_miss = std::min(*middle, kMostQuartiles * *quartile);
    motion_.cost = motion_.gyro_bias.squaredNorm() / (kGyroBiasSigma * kGyroBiasSigma);
    motion_.cost += (motion_.delays_s - given_delays_s_).squaredNorm() / (kDelaySigmaS * kDelaySigmaS);
    for (const double length : lengths_) motion_.cost += 9 * std::log1p(length * length / 9);
    for (const InversePoint& point : points_) motion_.cost += std::pow(point.inverse_range - 1, 2);
    // Cauchy's loss, whose scale comes down as the fit improves. A track that slides is wrong in all its sights, so
    // each counts as missing by at least the track's mean.
    const double loss_scale = 3 * std::max(motion_.median_miss, 1.0) / weight_;

    auto eliminated = eliminated_.reset(size_ + 1, 3 * std::ssize(tracks_));
    inverse_roots_.clear();
    const SightMiss* m = misses_.data();
    for (Eigen::Index i = 0; i < std::ssize(tracks_); ++i) {
      auto cross = eliminated.middleCols<3>(3 * i);
      Matrix3d information = Vector3d::UnitZ().asDiagonal();
      cross(size_, 2) = 1 - points_[i].inverse_range;
      double mean_miss2 = 0;
      for (const SightMiss& one : std::span(m, tracks_[i].size())) mean_miss2 += one.miss.squaredNorm();
      mean_miss2 /= static_cast<double>(tracks_[i].size());
      for (const KeySight& sight : tracks_[i]) {
        const double weight =
            weight_ * weight_ / (1 + std::max(m->miss.squaredNorm(), mean_miss2) / (loss_scale * loss_scale));
        const int col = VisualMotion::key_col(sight.key);
        const Eigen::Matrix<double, kPoseSize, 3> key = weight * m->d_key.transpose();
        Matrix3d d_shared;  // By the scale and the delays, whose columns follow each other.
        d_shared << m->d_scale, m->d_delays;
        const Matrix3d shared = weight * d_shared.transpose();
        information += weight * m->d_point.transpose() * m->d_point;
        cross.block<kPoseSize, 3>(col, 0) += key.lazyProduct(m->d_point);
        cross.block<3, 3>(VisualMotion::kScale, 0) += shared * m->d_point;
        cross.block<1, 3>(size_, 0) -= weight * m->miss.transpose() * m->d_point;
        normal.block<kPoseSize, kPoseSize>(col, col) += key.lazyProduct(m->d_key);
        normal.block<kPoseSize, 3>(col, VisualMotion::kScale) += key.lazyProduct(d_shared);
        normal.block<1, kPoseSize>(size_, col) -= (key * m->miss).transpose();
        normal.block<3, 3>(VisualMotion::kScale, VisualMotion::kScale) += shared * d_shared;
        normal.block<1, 3>(size_, VisualMotion::kScale) -= (shared * m->miss).transpose();
        ++m;
      }
      const Matrix3d& inverse_root = inverse_roots_.emplace_back(Matrix3d(information.llt().matrixL()).inverse());
      for (int row = 0; row <= size_; ++row) cross.block<1, 3>(row, 0) *= inverse_root.transpose();
    }
    add_outer_product(normal, eliminated, -1);
  }

  /// The camera's rotations stray from the gyro's as a random walk.
  void add_gyro(const Preintegration& preintegration, const ImuNoise& noise) {
    const auto stray = [&](int key) -> Vector3d {
      const Preintegrated& gyro = preintegration.instants[key];
      return log_so3(motion_.keys[key].rotation * gyro.rotation.transpose() *
                     exp_so3(gyro.rotation_gyro * (preintegration.gyro_bias - motion_.gyro_bias)));
    };
    for (int key = 1; key < std::ssize(motion_.keys); ++key) {
      const Preintegrated& from = preintegration.instants[key - 1];
      const Preintegrated& to = preintegration.instants[key];
      const double variance = noise.gyro_density * noise.gyro_density * (to.t_s - from.t_s) +
                              (kTurnErrorShare * log_so3(from.rotation.transpose() * to.rotation)).squaredNorm();
      auto rows = rows_.reset(size_ + 1, 3);
      rows.block<3, 3>(VisualMotion::kGyroBias, 0) = (from.rotation_gyro - to.rotation_gyro).transpose();
      rows.block<3, 3>(VisualMotion::key_col(key - 1) + 3, 0) = -Matrix3d::Identity();
      rows.block<3, 3>(VisualMotion::key_col(key) + 3, 0) = Matrix3d::Identity();
      rows.block<1, 3>(size_, 0) = (stray(key - 1) - stray(key)).transpose();
      add_outer_product(system_.matrix().topRows(size_ + 1), rows, 1 / variance);
      motion_.cost += rows.block<1, 3>(size_, 0).squaredNorm() / variance;
    }
  }

  void add_priors(MatrixRef normal) const {
    const auto add = [&](int col, double residual, double sigma) {
      normal(col, col) += 1 / (sigma * sigma);
      normal(size_, col) += residual / (sigma * sigma);
    };
    for (int axis = 0; axis < 3; ++axis) add(VisualMotion::kGyroBias + axis, -motion_.gyro_bias[axis], kGyroBiasSigma);
    add(VisualMotion::kScale, 0, 1e4);
    for (int i = 0; i < 2; ++i) add(VisualMotion::kDelays + i, given_delays_s_[i] - motion_.delays_s[i], kDelaySigmaS);
    for (int i = 0; i < kPoseSize; ++i) add(VisualMotion::kFirstKey + i, 0, 1e-7);
  }

  std::span<const KeyTrack> tracks_;
  double weight_;
  Vector2d given_delays_s_;
  VisualMotion& motion_;
  int size_;
  std::vector<InversePoint> points_;
  std::vector<SightMiss> misses_;
  std::vector<double> lengths_;
  std::vector<Matrix3d> inverse_roots_;  ///< Of each point's information.
  Scratch eliminated_;                   ///< Each point's three columns of `[H; -gradient']`, whitened.
  Scratch system_;
  Scratch rows_;
  Scratch error_;
};

std::optional<VisualMotion> adjust(const KeyData& data, const Vector3d& gyro_bias, bool holds_place = false) {
  // In rad/s. After a larger change the IMU is integrated again.
  constexpr double kStaleBias = 0.005;
  constexpr int kStepsAtGuess = 2;
  VisualMotion motion;
  motion.gyro_bias = gyro_bias;
  motion.delays_s[1] = data.readout_s;
  motion.imu = preintegrate(data.imu, data.stamps_ns, gyro_bias);
  for (const Preintegrated& instant : motion.imu.instants) motion.keys.push_back({instant.rotation, Vector3d::Zero()});
  Adjustment adjustment(data.tracks, data.sigma_rad, motion);
  for (int step = 0; step < kMostAdjustments; ++step) {
    const double gain = adjustment.step(data.noise, step < kStepsAtGuess && !holds_place, holds_place);
    if (!std::isfinite(gain)) return std::nullopt;
    if ((motion.gyro_bias - motion.imu.gyro_bias).norm() > kStaleBias) {
      motion.imu = preintegrate(data.imu, data.stamps_ns, motion.gyro_bias);
    } else if (gain < 0.3 && step >= kStepsAtGuess) {
      break;
    }
  }
  motion.outliers = adjustment.outliers();
  return motion;
}

// Moving sideways looks much like turning, so a second minimum has the scene's relief and that motion reversed, and a
// turn of twice the motion, which the gyro's bias takes up. Whichever was found first, the other is tried too.
std::optional<VisualMotion> adjust_both_ways(const KeyData& data, const Vector3d& gyro_bias) {
  std::optional<VisualMotion> first = adjust(data, gyro_bias);
  if (!first) return std::nullopt;
  Vector3d ahead = Vector3d::Zero();
  for (const KeyTrack& track : data.tracks) ahead += first->keys[track[0].key].rotation * track[0].bearing;
  const Vector3d turn = 2 * ahead.normalized().cross(first->keys.back().translation);
  std::optional<VisualMotion> second = adjust(data, first->gyro_bias - turn / first->imu.instants.back().t_s);
  return second && second->cost < first->cost ? second : first;
}

// One step from a camera that only turns is linear in its shift, whereas the converged fit trades that against ranges.
bool shows_parallax(const KeyData& data, VisualMotion turn) {
  Adjustment(data.tracks, data.sigma_rad, turn).step(data.noise, false, false);
  const int col = VisualMotion::key_col(static_cast<int>(turn.keys.size()) - 1);
  const Matrix3d information = turn.covariance.block<3, 3>(col, col).inverse();
  return std::ranges::any_of(turn.keys, [&information](const Pose& key) {
    return !(key.translation.dot(information * key.translation) < 2 * chi_square_gate(3));
  });
}

/// The angle by which the first camera's ray has changed, beyond that camera's turn.
double flow_of(const VisualMotion& motion, const KeyTrack& track) {
  const KeySight& last = *std::ranges::find(track, track.back().key, &KeySight::key);
  return (seen_ray(motion, last) - seen_ray(motion, track[0])).norm();
}

}  // namespace

void InversePoint::correct(const Vector3d& error) {
  const Vector3d across = direction.unitOrthogonal();
  direction = (direction + error.x() * across + error.y() * direction.cross(across)).normalized();
  inverse_range += error.z();
}

void VisualMotion::correct(const Eigen::Ref<const Eigen::VectorXd>& error) {
  gyro_bias += error.segment<3>(kGyroBias);
  scale += error[kScale];
  delays_s += error.segment<2>(kDelays);
  for (int key = 0; key < std::ssize(keys); ++key) correct_pose(keys[key], error.segment(key_col(key), kPoseSize));
}

SightMiss miss_of(const VisualMotion& motion, const InversePoint& point, const KeySight& sight) {
  const Pose& key = motion.keys[sight.key];
  const Vector3d baseline = key.rotation * sight.baseline;
  const Vector3d origin = key.translation + motion.scale * baseline;
  const Vector3d towards = point.direction - point.inverse_range * origin;
  const Vector3d unit = towards.normalized();
  Vector3d d_delay;
  const Vector3d seen = seen_ray(motion, sight, &d_delay);
  const Matrix3d d_towards = (Matrix3d::Identity() - unit * unit.transpose()) / towards.norm();
  const Matrix3d d_origin = -point.inverse_range * d_towards;
  const Vector3d across = point.direction.unitOrthogonal();

  SightMiss out;
  out.miss = unit - seen;
  out.d_scale = d_origin * baseline;
  out.d_delays << -d_delay, -sight.readout_share * d_delay;
  out.d_key << d_origin, skew(seen) - motion.scale * d_origin * skew(baseline);
  out.d_point << d_towards * across, d_towards * point.direction.cross(across), -d_towards * origin;
  return out;
}

// One thing that moves before a resting camera looks like a near one that a moving camera passes. So where a turn alone
// explains the median track, those that it clearly does not explain are left out. A second camera tells the
// two cases apart by itself.
std::optional<VisualMotion> fit_visual_motion(const KeyData& data, const Vector3d& gyro_bias) {
  // Of a pixel. Noise alone gives a median flow of 1.7.
  constexpr double kStillSigmas = 2.5;
  // In a still view, a track that flows this much more is on something that moves.
  constexpr double kMovingMedians = 4;
  const std::optional<VisualMotion> turn = adjust(data, gyro_bias, true);
  if (!turn) return std::nullopt;
  std::vector<double> flows;
  for (const KeyTrack& track : data.tracks) flows.push_back(flow_of(*turn, track));
  const double median = median_of(flows);
  const bool is_still = median < kStillSigmas * data.sigma_rad;
  const bool is_stereo = std::ranges::any_of(data.tracks, [](const KeyTrack& track) {
    return std::ranges::any_of(track, [](const KeySight& sight) { return !sight.baseline.isZero(); });
  });
  std::vector<KeyTrack> kept;
  std::ranges::copy_if(data.tracks, std::back_inserter(kept), [&](const KeyTrack& track) {
    return !is_still || is_stereo || flow_of(*turn, track) <= kMovingMedians * std::max(median, data.sigma_rad);
  });
  const KeyData trimmed{kept, data.sigma_rad, data.stamps_ns, data.imu, data.noise, data.readout_s};
  std::optional<VisualMotion> motion = adjust_both_ways(trimmed, is_still ? turn->gyro_bias : gyro_bias);
  if (!motion) return std::nullopt;
  motion->largest_turn = std::ranges::min(turn->keys, {}, [](const Pose& key) { return key.rotation.trace(); });
  motion->median_parallax = median / data.sigma_rad;
  motion->left_out_share = 1 - static_cast<double>(kept.size()) / static_cast<double>(flows.size());
  motion->has_parallax = !is_still || shows_parallax(trimmed, *turn);
  return motion;
}

}  // namespace covey
