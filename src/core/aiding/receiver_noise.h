#pragma once

#include <vector>

#include "geometry/rotation.h"

namespace covey {

/// Learns how a GNSS receiver's errors behave, from how they change against the odometry. They are white noise on a
/// bias that wanders. Each pair of sizes on a grid has a small filter, and counts by how well that has predicted the
/// last changes. All errors are in units of the stated sigma.
class ReceiverNoise {
 public:
  /// A bias of the stated size that wanders faster than in this time is taken to be larger than stated.
  static constexpr double kShortestBiasS = 20;

  ReceiverNoise();

  /// `change` is that of the error since the last fix, of which `explained_variance` has other causes.
  void add(double dt_s, const Vector3d& change, const Vector3d& explained_variance);

  [[nodiscard]] double white_variance() const { return white_variance_; }
  /// The variance that the bias gains in a second.
  [[nodiscard]] double wander_per_s() const { return wander_per_s_; }
  /// At least 1, since a bias that does not move cannot be seen.
  [[nodiscard]] double bias_variance() const { return std::max(wander_per_s_ * kShortestBiasS / 2, 1.0); }

 private:
  struct Hypothesis {
    double white_variance = 0;
    double wander_per_s = 0;
    double log_prior = 0;
    double log_likelihood = 0;
    Vector3d noise = Vector3d::Zero();  ///< The estimate of the last fix's white noise,
    Vector3d variance;                  ///< and its variance.
  };

  void weigh();

  std::vector<Hypothesis> hypotheses_;
  double white_variance_ = 0;
  double wander_per_s_ = 0;
};

}  // namespace covey
