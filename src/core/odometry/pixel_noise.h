#pragma once

#include <vector>

namespace covey {

/// Learns the noise of the tracks from their residuals. Blur, darkness and large images raise it several times.
class PixelNoise {
 public:
  /// Takes the squared residuals of one track, in pixels, less what the state's uncertainty explains.
  void add(double sum_px2, int degrees_of_freedom);

  /// Call after each frame.
  void learn();

  /// Of the median track; zero until some were seen.
  [[nodiscard]] double measured_px() const { return measured_px_; }

 private:
  std::vector<double> variances_;
  double measured_px_ = 0;
};

}  // namespace covey
