#pragma once

#include <map>

#include "covey/measurements.h"
#include "sim/options.h"
#include "sim/random.h"
#include "sim/spline.h"

namespace covey::sim {

/// The path of a robot with that hardship. Some need a motion of their own, and the others leave `path` as it is.
[[nodiscard]] Path path_under(Hardship hardship, Path path, double at_s, uint64_t seed);

/// What a hardship does to a robot's sensors. Times are in seconds since the start.
class Sufferer {
 public:
  /// Only the last robot suffers.
  Sufferer(const Options& options, int robot);

  /// Call with every sample, in order.
  void spoil(double t_s, const Matrix3d& R_world_imu, ImuSample& sample);
  /// Call with every frame of tracks, in order. It shares nothing with the IMU's stream.
  void spoil(double t_s, const Calibration& rig, std::vector<View>& views);
  /// Takes images in any order. The key selects the noise.
  void spoil(double t_s, uint64_t noise_key, Image& image) const;
  /// Whether the frame of that instant repeats the one before.
  [[nodiscard]] bool is_frozen(double t_s) const;
  /// How much too late the frame of that instant is stamped.
  [[nodiscard]] double stamp_error_s(double t_s) const;

 private:
  struct Slide {
    Vector2d step_px = Vector2d::Zero();  ///< Zero for a sound track.
    Vector2d offset_px = Vector2d::Zero();
  };

  void slide(std::vector<View>& views, double share);

  Hardship hardship_;
  double at_s_;
  Random random_;
  Vector3d direction_;
  Random shocks_;  ///< For the IMU.
  std::vector<View> last_views_;
  ImuSample last_sample_;
  int garbled_ = 0;
  std::map<int64_t, Slide> slides_;  ///< By track.
};

}  // namespace covey::sim
