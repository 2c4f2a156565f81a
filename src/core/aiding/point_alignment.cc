#include "aiding/point_alignment.h"

#include <cmath>

namespace covey {

PointAlignment align_points(std::span<const PointPair> pairs) {
  double total = 0;
  Vector3d own_centre = Vector3d::Zero();
  Vector3d other_centre = Vector3d::Zero();
  for (const PointPair& pair : pairs) {
    total += pair.weight;
    own_centre += pair.weight * pair.own;
    other_centre += pair.weight * pair.other;
  }
  own_centre /= total;
  other_centre /= total;
  double along = 0;
  double across = 0;
  double spread = 0;
  for (const PointPair& pair : pairs) {
    const Eigen::Vector2d own = (pair.own - own_centre).head<2>();
    const Eigen::Vector2d other = (pair.other - other_centre).head<2>();
    along += pair.weight * other.dot(own);
    across += pair.weight * (other.x() * own.y() - other.y() * own.x());
    spread += pair.weight * own.squaredNorm();
  }
  const Matrix3d yaw = exp_so3({0, 0, std::atan2(across, along)});
  // Where the two sets differ in size, as when either is only noise, the smaller one tells how well the yaw is known.
  return {{yaw, own_centre - yaw * other_centre}, other_centre, 1 / std::min(spread, std::hypot(along, across))};
}

}  // namespace covey
