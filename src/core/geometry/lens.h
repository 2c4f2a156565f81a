#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "geometry/rotation.h"

/// The lens models behind Camera. Each maps a point p of the camera frame to a point d of the normalized image plane,
/// and is valid only where the radius of d grows with the angle between p and the z axis.
namespace covey::lens {

inline constexpr double kMaxFisheyeAngle = 2.0;  ///< 115 degrees off the axis.
inline constexpr int kNewtonSteps = 20;
/// On the normalized plane, and so about 1e-8 px.
inline constexpr double kNewtonTolerance = 1e-11;

using Fixed = std::array<double, 10>;

struct Coefficients {
  const double* refined;  ///< Four.
  const Fixed* fixed;
};

/// A point on the distorted, normalized image plane, and its derivatives.
struct Distorted {
  Vector2d d;
  Eigen::Matrix<double, 2, 3> d_point;
  Eigen::Matrix<double, 2, 4> d_coefficients;  ///< By the refined ones.
};

struct Model {
  /// False outside the domain.
  bool (*distort)(Coefficients k, const Vector3d& p, Distorted& out);
  /// The unit ray of the domain that gives `d`.
  std::optional<Vector3d> (*undistort)(Coefficients k, const Vector2d& d);
  /// How fast the radius of d grows with the angle, on the axis.
  double (*central_slope)(Coefficients k) = [](Coefficients /*k*/) { return 1.0; };
  bool (*is_in_range)(Coefficients k) = [](Coefficients /*k*/) { return true; };
  std::string_view range = {};  ///< What to say if they are not.
};

// To add a model, define it in a file lens_<name>.cc, which the build finds by that name, and enter it here.
extern const Model kRadialTangential, kEquidistant, kUnified, kDoubleSphere, kExtendedUnified, kFieldOfView;

/// In the order of the public enumeration Distortion. A model's place is also its number in messages and maps.
inline constexpr std::array kModels{&kRadialTangential, &kEquidistant,     &kUnified,
                                    &kDoubleSphere,     &kExtendedUnified, &kFieldOfView};

/// The first step of the unified and double sphere models: p goes onto the unit sphere, and is then seen from a point
/// xi behind the sphere's centre.
struct SphereShift {
  double xi = 0;

  /// `q = p + (0, 0, xi |p|)`; nothing where that point does not see p's side of the sphere first.
  [[nodiscard]] std::optional<Vector3d> apply(const Vector3d& p) const;
  /// Turns a Jacobian by q into one by p.
  void chain(const Vector3d& p, Eigen::Matrix<double, 2, 3>& jacobian) const;
  /// The unit p whose q lies along the unit `ray`.
  [[nodiscard]] std::optional<Vector3d> invert(const std::optional<Vector3d>& ray) const;
};

}  // namespace covey::lens
