#include "geometry/camera.h"

#include <fmt/core.h>

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "covey/error.h"
#include "geometry/lens.h"

namespace covey {
namespace {

const lens::Model& model_of(Distortion model) {
  const auto index = static_cast<size_t>(model);
  return *lens::kModels[index < lens::kModels.size() ? index : 0];
}

lens::Coefficients coefficients_of(const Camera& camera) { return {&camera.parameters[4], &camera.fixed_distortion}; }

void validate_camera(const CameraCalibration& calibration, size_t index) {
  const auto require = [index](bool holds, std::string_view complaint) {
    if (!holds) throw InputError(fmt::format("camera {}: {}", index, complaint));
  };
  const Camera camera(calibration);
  require(camera.width > 0 && camera.height > 0, "the resolution is not positive; give it as [width, height]");
  require(camera.parameters.allFinite() &&
              std::ranges::all_of(camera.fixed_distortion, [](double k) { return std::isfinite(k); }),
          "an intrinsic or a distortion coefficient is not a number; calibrate again");
  require(camera.parameters.head<2>().minCoeff() > 0, "a focal length is not positive; intrinsics are fu, fv, cu, cv");
  require(camera.contains(camera.parameters.segment<2>(2)),
          "the principal point is outside the image; intrinsics are fu, fv, cu, cv in pixels of this resolution");
  const lens::Model& model = model_of(camera.model);
  require(model.is_in_range(coefficients_of(camera)), model.range);
  const Pose& T = calibration.T_imu_cam;
  require(T.translation.allFinite() && (T.rotation.transpose() * T.rotation - Matrix3d::Identity()).norm() < 1e-2 &&
              T.rotation.determinant() > 0,
          "the camera-to-IMU transform is not a rotation and a translation; give it as a 4 x 4 matrix, row by row");
}

}  // namespace

Camera::Camera(const CameraCalibration& calibration)
    : model(calibration.model),
      width(calibration.width),
      height(calibration.height),
      fixed_distortion(calibration.fixed_distortion) {
  parameters << Eigen::Vector4d::Map(calibration.intrinsics.data()),
      Eigen::Vector4d::Map(calibration.distortion.data());
}

std::optional<Vector2d> Camera::project(const Vector3d& p_cam, PointJacobian* d_point,
                                        ParameterJacobian* d_parameters) const {
  lens::Distorted at;
  if (!model_of(model).distort(coefficients_of(*this), p_cam, at)) return std::nullopt;
  const auto focal = parameters.head<2>().asDiagonal();
  if (d_point != nullptr) *d_point = focal * at.d_point;
  if (d_parameters != nullptr) {
    d_parameters->leftCols<4>() << at.d.x(), 0, 1, 0, 0, at.d.y(), 0, 1;
    d_parameters->rightCols<4>() = focal * at.d_coefficients;
  }
  return Vector2d(focal * at.d + parameters.segment<2>(2));
}

std::optional<Vector3d> Camera::bearing(const Vector2d& pixel) const {
  const Vector2d d = (pixel - parameters.segment<2>(2)).cwiseQuotient(parameters.head<2>());
  return model_of(model).undistort(coefficients_of(*this), d);
}

double Camera::focal_px() const {
  return (parameters[0] + parameters[1]) / 2 * model_of(model).central_slope(coefficients_of(*this));
}

int Camera::reduction() const {
  // What is left has at least the pixels and about the focal length of the cameras that the tracker was made for.
  constexpr double kFewestPixels = 640 * 480;
  constexpr double kLeastFocalPx = 400;
  const double by_size = std::sqrt(static_cast<double>(width) * height / kFewestPixels);
  return static_cast<int>(std::max(1.0, std::min(by_size, focal_px() / kLeastFocalPx)));
}

Camera Camera::reduced_by(int factor) const {
  Camera reduced = *this;
  reduced.width /= factor;
  reduced.height /= factor;
  reduced.parameters.segment<2>(2).array() -= (factor - 1) / 2.0;
  reduced.parameters.head<4>() /= factor;
  return reduced;
}

void validate(const Calibration& calibration) {
  if (calibration.cameras.empty()) throw InputError("the calibration has no camera; give at least one");
  for (size_t i = 0; i < calibration.cameras.size(); ++i) {
    const CameraCalibration& camera = calibration.cameras[i];
    validate_camera(camera, i);
    if (!(std::abs(camera.readout_s) < 1)) {
      throw InputError(fmt::format("the readout time of camera {} is {}; give it in seconds", i, camera.readout_s));
    }
    if (!camera.mask.empty() && std::ssize(camera.mask) != int64_t{camera.width} * camera.height) {
      throw InputError(fmt::format("the mask of camera {} has {} bytes; give one for each of its {} x {} pixels", i,
                                   camera.mask.size(), camera.width, camera.height));
    }
  }
  const ImuNoise& imu = calibration.imu;
  for (const double density : {imu.gyro_density, imu.gyro_walk, imu.accel_density, imu.accel_walk}) {
    if (!(density > 0 && std::isfinite(density))) {
      throw InputError(fmt::format("an IMU noise density or random walk is {}; all four must be positive", density));
    }
  }
  const ImuIntrinsics& axes = calibration.imu_intrinsics;
  if (!axes.gyro.allFinite() || !axes.accel.allFinite() || !axes.gyro_by_accel.allFinite() ||
      !(std::min(std::abs(axes.gyro.determinant()), std::abs(axes.accel.determinant())) > 1e-6)) {
    throw InputError("the IMU's intrinsics cannot be inverted; give the identity where they are not known");
  }
  if (const std::optional<WheelCalibration>& wheels = calibration.wheels) {
    const Pose mount = wheels->T_imu_axle.value_or(Pose());
    if (!mount.rotation.isUnitary(1e-2) || !(mount.rotation.determinant() > 0) || !mount.translation.allFinite() ||
        !std::isnormal(wheels->speed_scale) || wheels->speed_scale < 0 || !(std::abs(wheels->delay_s) < 1)) {
      throw InputError(
          "the wheels need a rigid pose, a positive scale and a delay under 1 s; leave out what is not known");
    }
  }
  if (!(std::abs(calibration.time_offset_s) < 1e9)) {
    throw InputError(fmt::format("the time offset is {}; give it in seconds", calibration.time_offset_s));
  }
}

}  // namespace covey
