#include "check/reprojection.h"

#include <Eigen/LU>
#include <cmath>
#include <map>

namespace covey::check {
namespace {

constexpr size_t kMostTracks = 400;
constexpr double kUnseenErrorPx = 100;  ///< Of a point outside the lens's domain.

/// A sighting, with the camera as it was at that row.
struct RowView {
  const Keyframes::Sighting* sighting;
  const CameraState* state;
  double share;  ///< Of the readout time, from the middle row.
  Matrix3d R_cam_clip;
  Vector3d position;
};

/// Seen from c, the point lies along `direction - inverse_range * c`.
struct FarPoint {
  Vector3d direction;
  double inverse_range = 0;
};

struct PointError {
  Vector2d error;
  double weight = 0;
  Camera::PointJacobian d_ray;  ///< By the ray in the clip's frame.
  Eigen::Matrix<double, 2, 3> d_point;
  Camera::ParameterJacobian d_parameters;
};

class TrackFit {
 public:
  TrackFit(const std::vector<Keyframes::Sighting>& track, std::span<const CameraState> states,
           const ReprojectionModel& model)
      : model_(&model) {
    for (const Keyframes::Sighting& sighting : track) {
      const CameraState& state = states[sighting.frame];
      const double share = (sighting.pixel.y() - (model.camera.height - 1) / 2.0) / model.camera.height;
      const double delay_s = share * model.readout_s;
      views_.push_back({&sighting, &state, share,
                        (exp_so3(state.rate * delay_s) * state.T_clip_cam.rotation).transpose(),
                        state.T_clip_cam.translation + state.velocity * delay_s});
    }
    guess();
    constexpr int kSteps = 3;
    for (int step = 0; step < kSteps; ++step) {
      linearize();
      const Vector3d change = -inverse_hessian_ * gradient_;
      point_ = {(point_.direction + across_ * change.head<2>()).normalized(), point_.inverse_range + change.z()};
    }
    linearize();
  }

  void add_to(Reprojection& sum) const {
    const double c = model_->outlier_px;
    sum.cost += std::pow(model_->range_pull_px * (point_.inverse_range - model_->inverse_range), 2) / 2;
    // A track is in a run of keyframes, so it touches only those and the optics.
    const int first = kOpticsSize + 6 * views_.front().sighting->frame;
    const int size = kOpticsSize + 6 * (views_.back().sighting->frame + 1) - first;
    Eigen::Matrix<double, kOpticsSize, 3> optics_point = Eigen::Matrix<double, kOpticsSize, 3>::Zero();
    Eigen::MatrixX3d poses_point = Eigen::MatrixX3d::Zero(size, 3);
    for (size_t i = 0; i < views_.size(); ++i) {
      const RowView& view = views_[i];
      const PointError& at = errors_[i];
      sum.errors_px.push_back(at.error.norm());
      sum.cost += c * c * std::log1p(at.error.squaredNorm() / (c * c)) / 2;
      if (at.weight == 0) continue;
      const Vector3d ray = point_.direction - point_.inverse_range * view.position;
      Eigen::Matrix<double, 2, kOpticsSize> d_optics;
      d_optics << -view.share * at.d_ray * (view.state->rate.cross(ray) + point_.inverse_range * view.state->velocity),
          at.d_parameters;
      Eigen::Matrix<double, 2, 6> d_pose;
      d_pose << at.d_ray * skew(ray) * (view.R_cam_clip.transpose() * view.state->T_clip_cam.rotation.transpose()),
          -point_.inverse_range * at.d_ray;
      const Eigen::Matrix<double, kOpticsSize, 2> optics = at.weight * d_optics.transpose();
      const Eigen::Matrix<double, 6, 2> pose = at.weight * d_pose.transpose();
      const int column = kOpticsSize + 6 * view.sighting->frame;
      sum.gradient.head<kOpticsSize>() += optics * at.error;
      sum.gradient.segment<6>(column) += pose * at.error;
      sum.hessian.topLeftCorner<kOpticsSize, kOpticsSize>() += optics.lazyProduct(d_optics);
      sum.hessian.block<6, kOpticsSize>(column, 0) += pose.lazyProduct(d_optics);
      sum.hessian.block<6, 6>(column, column) += pose * d_pose;
      optics_point += optics * at.d_point;
      poses_point.middleRows<6>(column - first) = pose * at.d_point;
    }
    const Eigen::Matrix<double, kOpticsSize, 3> optics_gain = optics_point * inverse_hessian_;
    const Eigen::MatrixX3d poses_gain = poses_point.lazyProduct(inverse_hessian_);
    sum.gradient.head<kOpticsSize>() -= optics_gain * gradient_;
    sum.gradient.segment(first, size) -= poses_gain.lazyProduct(gradient_);
    sum.hessian.topLeftCorner<kOpticsSize, kOpticsSize>() -= optics_gain.lazyProduct(optics_point.transpose());
    sum.hessian.block(first, 0, size, kOpticsSize) -= poses_gain.lazyProduct(optics_point.transpose());
    sum.hessian.block(first, first, size, size) -= poses_gain.lazyProduct(poses_point.transpose());
  }

 private:
  /// On the first ray, at the inverse range that the middle and the last one ask for.
  void guess() {
    const auto ray_of = [this](const RowView& view) -> Vector3d {
      return view.R_cam_clip.transpose() * model_->camera.bearing(view.sighting->pixel).value_or(Vector3d::UnitZ());
    };
    const Vector3d first = ray_of(views_.front());
    double stiffness = std::pow(model_->range_pull_px / model_->camera.focal_px(), 2);
    double pull = stiffness * model_->inverse_range;
    for (const RowView* view : {&views_[views_.size() / 2], &views_.back()}) {
      const Vector3d ray = ray_of(*view);
      const Vector3d across = ray.cross(view->position - views_.front().position);
      stiffness += across.squaredNorm();
      pull += across.dot(ray.cross(first));
    }
    const Vector3d direction = first + pull / stiffness * views_.front().position;
    point_ = {direction.normalized(), pull / stiffness / direction.norm()};
  }

  void linearize() {
    across_.col(0) = point_.direction.unitOrthogonal();
    across_.col(1) = point_.direction.cross(across_.col(0));
    const double stiffness = model_->range_pull_px * model_->range_pull_px;
    Matrix3d hessian = Vector3d(1e-3, 1e-3, stiffness).asDiagonal();
    gradient_ = {0, 0, stiffness * (point_.inverse_range - model_->inverse_range)};
    errors_.resize(views_.size());
    for (size_t i = 0; i < views_.size(); ++i) {
      const RowView& view = views_[i];
      PointError& at = errors_[i];
      const std::optional<Vector2d> pixel = model_->camera.project(
          view.R_cam_clip * (point_.direction - point_.inverse_range * view.position), &at.d_ray, &at.d_parameters);
      at.error = pixel ? Vector2d(*pixel - view.sighting->pixel) : Vector2d(kUnseenErrorPx, 0);
      at.weight = pixel ? 1 / (1 + at.error.squaredNorm() / (model_->outlier_px * model_->outlier_px)) : 0;
      if (!pixel) continue;
      at.d_ray = at.d_ray * view.R_cam_clip;
      at.d_point << at.d_ray * across_, -at.d_ray * view.position;
      hessian += at.weight * at.d_point.transpose() * at.d_point;
      gradient_ += at.weight * at.d_point.transpose() * at.error;
    }
    inverse_hessian_ = hessian.inverse();
  }

  const ReprojectionModel* model_;
  std::vector<RowView> views_;
  std::vector<PointError> errors_;
  FarPoint point_;
  Eigen::Matrix<double, 3, 2> across_;  ///< The directions in which the point's own may change.
  Matrix3d inverse_hessian_;
  Vector3d gradient_;
};

}  // namespace

Keyframes choose_keyframes(const Clip& clip, int64_t step_ns) {
  Keyframes keyframes;
  std::map<int64_t, std::vector<Keyframes::Sighting>> tracks;
  for (size_t i = 0; i < clip.frames.size(); ++i) {
    if (i > 0 && clip.stamps_ns[i] - keyframes.stamps_ns.back() < step_ns) continue;
    for (const TrackPoint& point : clip.frames[i]) {
      tracks[point.track_id].push_back({static_cast<int>(keyframes.stamps_ns.size()), {point.u, point.v}});
    }
    keyframes.stamps_ns.push_back(clip.stamps_ns[i]);
  }
  std::erase_if(tracks, [](const auto& track) { return track.second.size() < 3; });
  size_t seen = 0;
  for (auto& [id, track] : tracks) {
    if (keyframes.tracks.size() * tracks.size() <= kMostTracks * seen++) keyframes.tracks.push_back(std::move(track));
  }
  return keyframes;
}

Reprojection reproject(const Keyframes& keyframes, std::span<const CameraState> states,
                       const ReprojectionModel& model) {
  const Eigen::Index size = kOpticsSize + 6 * std::ssize(states);
  Reprojection sum{0, {}, Eigen::VectorXd::Zero(size), Eigen::MatrixXd::Zero(size, size)};
  for (const std::vector<Keyframes::Sighting>& track : keyframes.tracks) TrackFit(track, states, model).add_to(sum);
  sum.hessian.topRightCorner(kOpticsSize, size - kOpticsSize) =
      sum.hessian.bottomLeftCorner(size - kOpticsSize, kOpticsSize).transpose();
  return sum;
}

}  // namespace covey::check
