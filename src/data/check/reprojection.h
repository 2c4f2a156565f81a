#pragma once

#include <span>

#include "check/clips.h"
#include "geometry/camera.h"

namespace covey::check {

/// Some evenly spaced frames of a clip, and the tracks that are in at least three of them.
struct Keyframes {
  struct Sighting {
    int frame = 0;
    Vector2d pixel;
  };

  std::vector<int64_t> stamps_ns;
  std::vector<std::vector<Sighting>> tracks;
};

[[nodiscard]] Keyframes choose_keyframes(const Clip& clip, int64_t step_ns);

/// The camera as it takes the middle row of a keyframe. All is in the clip's own frame.
struct CameraState {
  Pose T_clip_cam;
  Vector3d rate = Vector3d::Zero();
  Vector3d velocity = Vector3d::Zero();
};

struct ReprojectionModel {
  Camera camera;
  double readout_s = 0;
  double outlier_px = 2;  ///< The scale of Cauchy's loss.
  /// Each point's inverse range from the clip's origin is drawn to this value, as if a difference of 1 were an error
  /// of `range_pull_px`.
  double inverse_range = 0;
  double range_pull_px = 0.1;
};

/// The readout time, and then the camera's parameters.
inline constexpr int kOpticsSize = 9;

/// Half the robust sum of squared pixel errors, with each point where it is least.
struct Reprojection {
  double cost = 0;
  std::vector<double> errors_px;
  /// By the optics, and then for each keyframe by `dtheta` in `Exp(dtheta) R` and by the position. The Hessian is
  /// Gauss and Newton's, with the points eliminated.
  Eigen::VectorXd gradient;
  Eigen::MatrixXd hessian;
};

[[nodiscard]] Reprojection reproject(const Keyframes& keyframes, std::span<const CameraState> states,
                                     const ReprojectionModel& model);

}  // namespace covey::check
