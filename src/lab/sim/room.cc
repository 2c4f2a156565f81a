#include "sim/room.h"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "sim/random.h"

namespace covey::sim {
namespace {

constexpr double kWallClearanceM = 2;
constexpr double kFloorClearanceM = 1;
constexpr double kCeilingClearanceM = 1.5;

/// The point nearest to all optical axes, if they cross there from many sides and most poses look at it.
std::optional<Vector3d> where_gazes_meet(std::span<const Pose> poses) {
  Matrix3d normal = Matrix3d::Zero();
  Vector3d target = Vector3d::Zero();
  for (const Pose& pose : poses) {
    const Matrix3d across = Matrix3d::Identity() - pose.rotation.col(2) * pose.rotation.col(2).transpose();
    normal += across;
    target += across * pose.translation;
  }
  const auto count = static_cast<double>(poses.size());
  if ((normal / count).determinant() < 0.05) return std::nullopt;  // 0 for parallel axes, 0.25 for a level circle.
  const Vector3d point = normal.inverse() * target;
  const auto looking = std::ranges::count_if(poses, [&](const Pose& pose) {
    constexpr double kCos30Deg = 0.866;
    return pose.rotation.col(2).dot((point - pose.translation).normalized()) > kCos30Deg;
  });
  return static_cast<double>(looking) > 0.7 * count ? std::optional(point) : std::nullopt;
}

void add_cupboards(Room& room, Random& random) {
  constexpr double kSpacingM = 3.5;
  constexpr double kMostOnAWall = 12;
  const Box walls = room.boxes.front();
  for (int wall = 0; wall < 4; ++wall) {
    const int across = wall / 2;
    const int along = 1 - across;
    const int count = static_cast<int>(std::min(walls.sizes()[along] / kSpacingM, kMostOnAWall));
    for (int i = 0; i < count; ++i) {
      Box box = walls;
      const double centre = walls.min()[along] + walls.sizes()[along] * (i + random.uniform(0.3, 0.7)) / count;
      const double half_width = random.uniform(0.3, 0.8);
      box.min()[along] = centre - half_width;
      box.max()[along] = centre + half_width;
      const double depth = random.uniform(0.35, 0.8);
      if (wall % 2 == 0) {
        box.max()[across] = walls.min()[across] + depth;
      } else {
        box.min()[across] = walls.max()[across] - depth;
      }
      box.max().z() = walls.min().z() + random.uniform(0.6, 2.0);
      room.boxes.push_back(box);
    }
  }
}

/// Where a ray from inside `walls` leaves them. `inverse` holds the reciprocals of the ray's direction.
Hit leave_walls(const Box& walls, const Vector3d& origin, const Vector3d& inverse) {
  Hit hit{std::numeric_limits<double>::infinity(), 0};
  for (int axis = 0; axis < 3; ++axis) {
    const bool high = inverse[axis] > 0;
    const double distance = ((high ? walls.max() : walls.min())[axis] - origin[axis]) * inverse[axis];
    if (distance < hit.distance) hit = {distance, 2 * axis + (high ? 1 : 0)};
  }
  return hit;
}

/// Replaces `hit` if the ray enters `box`, which is number `index` of its room, before it.
void enter_box(const Box& box, int index, const Vector3d& origin, const Vector3d& inverse, Hit& hit) {
  const Vector3d to_min = (box.min() - origin).cwiseProduct(inverse);
  const Vector3d to_max = (box.max() - origin).cwiseProduct(inverse);
  const Vector3d enter = to_min.cwiseMin(to_max);
  const double distance = enter.maxCoeff();
  if (!(distance > 0 && distance < hit.distance && distance <= to_min.cwiseMax(to_max).minCoeff())) return;
  int axis = 0;
  enter.maxCoeff(&axis);
  hit = {distance, kFacesPerBox * index + 2 * axis + (inverse[axis] < 0 ? 1 : 0)};
}

}  // namespace

Hit Room::cast(const Vector3d& origin, const Vector3d& direction) const {
  const Vector3d inverse = direction.cwiseInverse();
  Hit hit = leave_walls(boxes.front(), origin, inverse);
  for (size_t i = 1; i < boxes.size(); ++i) enter_box(boxes[i], static_cast<int>(i), origin, inverse, hit);
  return hit;
}

Room furnish_room(std::span<const Pose> poses, uint64_t seed) {
  Box visited;
  for (const Pose& pose : poses) visited.extend(pose.translation);
  const Box walls(visited.min() - Vector3d(kWallClearanceM, kWallClearanceM, kFloorClearanceM),
                  visited.max() + Vector3d(kWallClearanceM, kWallClearanceM, kCeilingClearanceM));
  Room room{{walls}};
  if (const auto centre = where_gazes_meet(poses)) {
    // The top stays below the lowest pose, so that no camera is ever inside the table.
    const double top = std::clamp(centre->z(), walls.min().z() + 0.3, visited.min().z() - 0.3);
    const Box table(Vector3d(centre->x() - 0.7, centre->y() - 0.6, walls.min().z()),
                    Vector3d(centre->x() + 0.7, centre->y() + 0.6, top));
    if (walls.contains(table)) room.boxes.push_back(table);
  }
  Random random(seed, Purpose::kFurniture);
  add_cupboards(room, random);
  return room;
}

Room pillared_floor() {
  Room room{.boxes = {Box(Vector3d(-18, -8, 0), Vector3d(18, 8, 3))}, .repeats = true};
  for (const double x : {-8, -4, 0, 4, 8}) {
    for (const double y : {-4, 0, 4})
      room.boxes.emplace_back(Vector3d(x - 0.3, y - 0.3, 0), Vector3d(x + 0.3, y + 0.3, 3));
  }
  return room;
}

void hang_poster(Room& room, double width_m) {
  const Box walls = room.boxes.front();
  const auto is_in_the_way = [&walls](const Box& box) { return box.max().x() == walls.max().x(); };
  room.boxes.erase(std::remove_if(room.boxes.begin() + 1, room.boxes.end(), is_in_the_way), room.boxes.end());
  const Vector3d centre(walls.max().x(), walls.center().y(), walls.center().z() - 0.5);
  const Vector3d half(0, width_m / 2, 0.75 * width_m / 2);
  room.poster = Box(centre - half, centre + half).intersection(walls);
}

void scale_room(Room& room, const Vector3d& centre, double factor) {
  if (factor == 1) return;  // Or rounding would move the walls.
  const auto scale = [&](Box& box) {
    box = Box(centre + factor * (box.min() - centre), centre + factor * (box.max() - centre));
  };
  std::ranges::for_each(room.boxes, scale);
  if (room.poster) scale(*room.poster);
  room.scale *= factor;
}

}  // namespace covey::sim
