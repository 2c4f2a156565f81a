#pragma once

// ROS has no message for feature tracks, so they travel as a PointCloud2 with the fields u, v, track_id and,
// optionally, landmark_id.

#include <span>
#include <vector>

#include "covey/measurements.h"
#include "dds/messages.h"

namespace covey::live {

inline constexpr size_t kMaxCloudTracks = 10'000;

/// Takes the fields in any order and of any numeric type. Throws InputError, with a cause that starts "the cloud".
[[nodiscard]] std::vector<TrackPoint> tracks_of(const msg::PointCloud2& cloud);

/// A cloud that borrows `bytes`. Throws InputError for an id that a double, PointField's widest type, cannot hold.
[[nodiscard]] msg::PointCloud2 cloud_of(const msg::Header& header, std::span<const TrackPoint> tracks,
                                        std::vector<uint8_t>& bytes);

/// The same for points in space, with the fields x, y and z. It borrows `bytes` too.
[[nodiscard]] msg::PointCloud2 cloud_of(const msg::Header& header, std::span<const Eigen::Vector3d> points,
                                        std::vector<uint8_t>& bytes);

}  // namespace covey::live
