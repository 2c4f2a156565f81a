#pragma once

#include "check/reprojection.h"

namespace covey::check {

/// Unknowns, each with a Gaussian prior about zero. One whose deviation is zero stays fixed.
struct Unknowns {
  Eigen::VectorXd values;
  Eigen::VectorXd sigmas;

  Unknowns() = default;
  explicit Unknowns(const Eigen::VectorXd& deviations)
      : values(Eigen::VectorXd::Zero(deviations.size())), sigmas(deviations) {}
};

/// A clip whose camera moves as a function of its own unknowns and of those that all clips share.
struct BundleClip {
  Keyframes keyframes;
  Unknowns own;
  std::function<std::vector<CameraState>(const Eigen::VectorXd& own, const Eigen::VectorXd& shared)> motion;
  double error_px = 0;  ///< The median, once adjusted.
};

/// A bundle adjustment of clips that have nothing in common but some unknowns.
struct Bundle {
  std::vector<BundleClip> clips;
  /// The first kOpticsSize are added to the model's readout time and camera parameters.
  Unknowns shared{Eigen::VectorXd::Zero(kOpticsSize)};
  ReprojectionModel model;
  double sigma_px = 1;

  /// Levenberg and Marquardt's method.
  void adjust(int most_steps);

  /// The median over the clips.
  [[nodiscard]] double error_px() const;

  /// The model with the shared unknowns added.
  [[nodiscard]] ReprojectionModel adjusted_model() const;

  /// Of the shared unknowns: the inverse Hessian, plus the jackknife's covariance from leaving out each clip in turn.
  /// That holds the errors which the model does not know of, such as tracks that slide.
  [[nodiscard]] Eigen::MatrixXd covariance() const;
};

}  // namespace covey::check
