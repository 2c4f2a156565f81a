#pragma once

#include <vector>

#include "geometry/rotation.h"

namespace covey {

/// How well the tracks of one frame fit the filter.
struct Misfit {
  double log_px2 = 0;  ///< The logarithm of their median variance.
  int tracks = 0;
};

/// Learns the noise of the tracks from their residuals. Blur, darkness and large images raise it several times.
class PixelNoise {
 public:
  PixelNoise() = default;
  /// With a first guess.
  explicit PixelNoise(double sigma_px) : measured_px_(sigma_px) {}

  /// Takes the squared residuals of one track, in pixels, less what the state's uncertainty explains.
  void add(double sum_px2, int degrees_of_freedom);

  /// Takes a landmark's residuals in two successive frames.
  void add_pair(const Vector2d& before, const Vector2d& now);

  /// Call after each frame.
  void learn();
  /// Of the last frame.
  [[nodiscard]] const Misfit& misfit() const { return misfit_; }

  /// Of the median track; zero until some were seen.
  [[nodiscard]] double measured_px() const { return measured_px_; }
  /// The white noise that does as much harm. A real tracker's errors last from frame to frame, and so do not average
  /// out.
  [[nodiscard]] double effective_px() const;

 private:
  std::vector<double> variances_;
  Misfit misfit_;
  size_t earlier_ = 0;  ///< Those of them that are of earlier frames.
  double measured_px_ = 0;
  double mean_cosine_ = 0;  ///< Between successive residuals.
};

}  // namespace covey
