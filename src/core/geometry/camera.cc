#include "geometry/camera.h"

#include <fmt/core.h>

#include <Eigen/LU>
#include <cmath>

#include "covey/error.h"

namespace covey {
namespace {

constexpr double kMaxFisheyeAngle = 2.0;  // 115 degrees off the axis.
constexpr double kMaxPinholeTangent = 12;
constexpr int kNewtonSteps = 20;
constexpr double kNewtonTolerance = 1e-11;

/// A point on the distorted, normalized image plane, and its derivatives.
struct Distorted {
  Vector2d d;
  Camera::PointJacobian d_point;
  Eigen::Matrix<double, 2, 4> d_coefficients;
};

bool distort_radial_tangential(const double* k, const Vector3d& p, Distorted& out) {
  if (!(p.z() > 0)) return false;
  const double inverse_z = 1 / p.z();
  const double x = p.x() * inverse_z;
  const double y = p.y() * inverse_z;
  const double s = x * x + y * y;
  // The radius grows at 1 + 3 k1 s + 5 k2 s^2, which must stay positive all the way out to s.
  const double slowest = k[1] > 0 && k[0] < 0 ? std::min(s, -0.3 * k[0] / k[1]) : s;
  if (!(s < kMaxPinholeTangent * kMaxPinholeTangent) || 1 + slowest * (3 * k[0] + 5 * k[1] * slowest) <= 0)
    return false;

  const double radial = 1 + s * (k[0] + k[1] * s);
  const double d_radial = 2 * k[0] + 4 * k[1] * s;
  out.d_coefficients << x * s, x * s * s, 2 * x * y, s + 2 * x * x, y * s, y * s * s, s + 2 * y * y, 2 * x * y;
  out.d = radial * Vector2d(x, y) + k[2] * out.d_coefficients.col(2) + k[3] * out.d_coefficients.col(3);
  const double xx = radial + d_radial * x * x + 2 * k[2] * y + 6 * k[3] * x;
  const double xy = d_radial * x * y + 2 * k[2] * x + 2 * k[3] * y;
  const double yy = radial + d_radial * y * y + 6 * k[2] * y + 2 * k[3] * x;
  out.d_point << xx, xy, -(xx * x + xy * y), xy, yy, -(xy * x + yy * y);
  out.d_point *= inverse_z;
  return true;
}

double fisheye_radius(const double* k, double a) {
  const double s = a * a;
  return a * (1 + s * (k[0] + s * (k[1] + s * (k[2] + s * k[3]))));
}

double fisheye_slope(const double* k, double a) {
  const double s = a * a;
  return 1 + s * (3 * k[0] + s * (5 * k[1] + s * (7 * k[2] + s * 9 * k[3])));
}

bool distort_equidistant(const double* k, const Vector3d& p, Distorted& out) {
  const double r = p.head<2>().norm();
  if (r < 1e-9 * p.z()) {
    out.d = p.head<2>() / p.z();
    out.d_point << 1 / p.z(), 0, 0, 0, 1 / p.z(), 0;
    out.d_coefficients.setZero();
    return true;
  }
  const double a = std::atan2(r, p.z());
  const double slope = fisheye_slope(k, a);
  if (!(r > 0 && a < kMaxFisheyeAngle && slope > 0)) return false;

  const Vector2d outward = p.head<2>() / r;
  const double radius = fisheye_radius(k, a);
  const double rate = slope / p.squaredNorm();
  out.d = radius * outward;
  out.d_point.leftCols<2>() =
      radius / r * Eigen::Matrix2d::Identity() + (rate * p.z() - radius / r) * outward * outward.transpose();
  out.d_point.col(2) = -rate * r * outward;
  double power = a;
  for (int i = 0; i < 4; ++i) {
    power *= a * a;
    out.d_coefficients.col(i) = power * outward;
  }
  return true;
}

std::optional<Vector3d> undistort_radial_tangential(const double* k, const Vector2d& d) {
  Vector3d ray(0, 0, 1);
  Vector2d step = d;
  for (int i = 0; i < 2 * kNewtonSteps; ++i) {
    const Vector3d next = ray + Vector3d(step.x(), step.y(), 0);
    Distorted at;
    if (!distort_radial_tangential(k, next, at)) {
      step /= 2;
      continue;
    }
    ray = next;
    const Vector2d error = d - at.d;
    if (error.norm() < kNewtonTolerance) return ray.normalized();
    step = Eigen::Matrix2d(at.d_point.leftCols<2>()).inverse() * error;
  }
  return std::nullopt;
}

std::optional<Vector3d> undistort_equidistant(const double* k, const Vector2d& d) {
  const double radius = d.norm();
  if (radius < kNewtonTolerance) return Vector3d::UnitZ();
  double a = std::min(radius, 1.5);
  for (int i = 0; i < kNewtonSteps; ++i) {
    const double slope = fisheye_slope(k, a);
    if (!(a > 0 && a < kMaxFisheyeAngle && slope > 0)) break;
    const double error = radius - fisheye_radius(k, a);
    if (std::abs(error) < kNewtonTolerance) {
      return Vector3d(std::sin(a) * d.x() / radius, std::sin(a) * d.y() / radius, std::cos(a));
    }
    a += error / slope;
  }
  return std::nullopt;
}

void validate_camera(const CameraCalibration& calibration, size_t index) {
  const auto require = [index](bool holds, std::string_view complaint) {
    if (!holds) throw InputError(fmt::format("camera {}: {}", index, complaint));
  };
  const Camera camera(calibration);
  require(camera.width > 0 && camera.height > 0, "the resolution is not positive; give it as [width, height]");
  require(camera.parameters.allFinite(), "an intrinsic or a distortion coefficient is not a number; calibrate again");
  require(camera.parameters.head<2>().minCoeff() > 0, "a focal length is not positive; intrinsics are fu, fv, cu, cv");
  require(camera.contains(camera.parameters.segment<2>(2)),
          "the principal point is outside the image; intrinsics are fu, fv, cu, cv in pixels of this resolution");
  const Pose& T = calibration.T_imu_cam;
  require(T.translation.allFinite() && (T.rotation.transpose() * T.rotation - Matrix3d::Identity()).norm() < 1e-2 &&
              T.rotation.determinant() > 0,
          "the camera-to-IMU transform is not a rotation and a translation; give it as a 4 x 4 matrix, row by row");
}

}  // namespace

Camera::Camera(const CameraCalibration& calibration)
    : model(calibration.model), width(calibration.width), height(calibration.height) {
  parameters << Eigen::Vector4d::Map(calibration.intrinsics.data()),
      Eigen::Vector4d::Map(calibration.distortion.data());
}

std::optional<Vector2d> Camera::project(const Vector3d& p_cam, PointJacobian* d_point,
                                        ParameterJacobian* d_parameters) const {
  Distorted at;
  const auto distort = model == Distortion::kEquidistant ? distort_equidistant : distort_radial_tangential;
  if (!distort(&parameters[4], p_cam, at)) return std::nullopt;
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
  return model == Distortion::kEquidistant ? undistort_equidistant(&parameters[4], d)
                                           : undistort_radial_tangential(&parameters[4], d);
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
  if (!(std::abs(calibration.time_offset_s) < 1e9)) {
    throw InputError(fmt::format("the time offset is {}; give it in seconds", calibration.time_offset_s));
  }
}

}  // namespace covey
