#include "sim/spline.h"

#include <algorithm>
#include <cmath>

namespace covey::sim {
namespace {

using PoseVector = Eigen::Matrix<double, 7, 1>;

/// Of a rotation's two quaternions, takes the one nearer to that of `previous`.
PoseVector to_vector(const Pose& pose, const PoseVector& previous) {
  PoseVector v;
  v << pose.translation, Eigen::Quaterniond(pose.rotation).coeffs();
  if (v.tail<4>().dot(previous.tail<4>()) < 0) v.tail<4>() *= -1;
  return v;
}

Pose to_pose(const PoseVector& v) {
  return {Eigen::Quaterniond(v.tail<4>()).normalized().toRotationMatrix(), v.head<3>()};
}

struct HermiteNode {
  double t_s;
  PoseVector value;
  PoseVector slope;
};

}  // namespace

Path path_through(const std::vector<Waypoint>& waypoints) {
  std::vector<HermiteNode> nodes;
  nodes.reserve(waypoints.size());
  PoseVector value = PoseVector::Zero();
  for (const Waypoint& waypoint : waypoints) {
    value = to_vector(waypoint.T_world_imu, value);
    nodes.push_back({waypoint.t_s, value, PoseVector::Zero()});
  }
  // The slope of the parabola through a node and its neighbours: the secants, weighted by 1 / their duration.
  for (size_t i = 0; i < nodes.size(); ++i) {
    double weight = 0;
    for (size_t j = std::max<size_t>(i, 1); j <= std::min(i + 1, nodes.size() - 1); ++j) {
      const double dt = nodes[j].t_s - nodes[j - 1].t_s;
      nodes[i].slope += (nodes[j].value - nodes[j - 1].value) / (dt * dt);
      weight += 1 / dt;
    }
    nodes[i].slope /= weight;
  }
  return [nodes = std::move(nodes)](double t_s) {
    const auto b = std::ranges::upper_bound(nodes, t_s, {}, &HermiteNode::t_s);
    if (b == nodes.begin() || b == nodes.end()) {
      const HermiteNode& end = b == nodes.begin() ? nodes.front() : nodes.back();
      return to_pose(end.value + (t_s - end.t_s) * end.slope);
    }
    const auto a = b - 1;
    const double dt = b->t_s - a->t_s;
    const double u = (t_s - a->t_s) / dt;
    return to_pose(a->value + u * u * (3 - 2 * u) * (b->value - a->value) +
                   dt * u * (1 - u) * ((1 - u) * a->slope - u * b->slope));
  };
}

Path after_rest(Path path, double rest_s) {
  if (rest_s <= 0) return path;
  return [path = std::move(path), rest_s](double t_s) {
    // The path's clock runs at 3 u^2 - 2 u^3 of real time during the ramp.
    constexpr double kRampS = 2;
    const double u = std::max(t_s - rest_s, 0.0) / kRampS;
    return path(kRampS * (u < 1 ? u * u * u * (1 - u / 2) : u - 0.5));
  };
}

Spline::Spline(const Path& path, double duration_s)
    : controls_(7, static_cast<Eigen::Index>(duration_s / kKnotSpacingS) + 4), duration_s_(duration_s) {
  PoseVector value = PoseVector::Zero();
  for (Eigen::Index i = 0; i < controls_.cols(); ++i) {
    value = to_vector(path(static_cast<double>(i - 1) * kKnotSpacingS), value);
    controls_.col(i) = value;
  }
}

Kinematics Spline::at(double t_s) const {
  const double knots = t_s / kKnotSpacingS;
  const Eigen::Index i = std::clamp<Eigen::Index>(static_cast<Eigen::Index>(knots), 0, controls_.cols() - 4);
  const double u = knots - static_cast<double>(i);
  // The segment as a + b u + c u^2 + d u^3.
  const PoseVector c = (controls_.col(i) + controls_.col(i + 2)) / 2 - controls_.col(i + 1);
  const PoseVector a = controls_.col(i + 1) + c / 3;
  const PoseVector b = (controls_.col(i + 2) - controls_.col(i)) / 2;
  const PoseVector d =
      (controls_.col(i + 3) - controls_.col(i)) / 6 + (controls_.col(i + 1) - controls_.col(i + 2)) / 2;
  const PoseVector value = a + u * (b + u * (c + u * d));
  const PoseVector rate = (b + u * (2 * c + 3 * u * d)) / kKnotSpacingS;
  const Eigen::Quaterniond s(value.tail<4>());
  // omega = 2 Im(conj(q) q') = 2 Im(conj(s) s') / |s|^2: the change of |s| falls into the real part.
  return {to_pose(value), rate.head<3>(), (2 * c + 6 * u * d).head<3>() / (kKnotSpacingS * kKnotSpacingS),
          2 * (s.conjugate() * Eigen::Quaterniond(rate.tail<4>())).vec() / s.squaredNorm()};
}

}  // namespace covey::sim
