#pragma once

#include "covey/calibration.h"
#include "sim/spline.h"

namespace covey::sim {

/// Where a camera is while it takes one frame. Row `v` is taken at `t + readout * (v - (height - 1) / 2) / height`.
class Shutter {
 public:
  /// `motion` and `camera` must outlive this.
  Shutter(const Spline& motion, double t_s, const CameraCalibration& camera)
      : motion_(&motion), camera_(&camera), t_s_(t_s), middle_(motion.at(t_s).T_world_imu * camera.T_imu_cam) {}

  [[nodiscard]] bool rolls() const { return camera_->readout_s != 0; }

  /// T_world_cam at the middle row, and so at the frame's stamp.
  [[nodiscard]] const Pose& at_middle() const { return middle_; }

  /// T_world_cam at a row, which need not be whole.
  [[nodiscard]] Pose at_row(double v) const {
    const double share = (v - (camera_->height - 1) / 2.0) / camera_->height;
    return motion_->at(t_s_ + camera_->readout_s * share).T_world_imu * camera_->T_imu_cam;
  }

 private:
  const Spline* motion_;
  const CameraCalibration* camera_;
  double t_s_;
  Pose middle_;
};

}  // namespace covey::sim
