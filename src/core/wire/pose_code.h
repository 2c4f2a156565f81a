#pragma once

#include "covey/pose.h"
#include "geometry/rotation.h"
#include "wire/bytes.h"
#include "wire/world_transform.h"

namespace covey {

inline void put_point(ByteWriter& out, const Vector3d& point) { out.put_all(std::span<const double>(point.data(), 3)); }

template <class T>
Vector3d get_vector(ByteReader& in) {
  Vector3d vector;
  for (double& value : vector) value = in.get<T>();
  return vector;
}

/// A position in double precision, and a rotation vector in single.
inline void put_pose(ByteWriter& out, const Pose& pose) {
  put_point(out, pose.translation);
  for (const double value : log_so3(pose.rotation)) out.put<float>(static_cast<float>(value));
}

inline Pose get_pose(ByteReader& in) {
  const Vector3d translation = get_vector<double>(in);
  return {exp_so3(get_vector<float>(in)), translation};
}

/// Seconds since a start.
inline float get_age(ByteReader& in) {
  const auto age_s = in.get<float>();
  ByteReader::require(age_s >= 0, "age out of range");
  return age_s;
}

/// These write a covariance as its factor in single precision, so that it stays one and does not shrink.
void put_pose_covariance(ByteWriter& out, const PoseCovariance& covariance);
[[nodiscard]] PoseCovariance get_pose_covariance(ByteReader& in);
void put_transform(ByteWriter& out, const WorldTransform& transform);
[[nodiscard]] WorldTransform get_transform(ByteReader& in);

}  // namespace covey
