#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "covey/estimate.h"

namespace covey {

/// A true state: a stamp and a pose, with velocity and biases where they are known.
using TruthSample = InitialState;

/// Motion capture drops out; across a longer gap than this, the motion is unknown.
inline constexpr int64_t kMaxTruthGapNs = 200'000'000;

/// Sorts by time. Of poses with one stamp, the first stays.
void put_in_order(std::vector<TruthSample>& poses);

/// The state at `t_ns`, between the two samples of the increasing `truth` around it: along the geodesic for the
/// rotation, linear for the rest. Nothing outside `truth`, or inside a gap longer than `max_gap_ns`.
[[nodiscard]] std::optional<TruthSample> interpolate(std::span<const TruthSample> truth, int64_t t_ns,
                                                     int64_t max_gap_ns = kMaxTruthGapNs);

/// The slope at `t_ns` of a parabola through the nearest positions; nothing where interpolate() gives nothing.
[[nodiscard]] std::optional<Eigen::Vector3d> velocity_from_poses(std::span<const TruthSample> truth, int64_t t_ns);

}  // namespace covey
