#pragma once

#include "wire/bytes.h"
#include "wire/world_news.h"

namespace covey {

/// How late one peer's beacons reach the sender at best: its stamp at their arrival, less theirs.
struct Echo {
  uint64_t session = 0;
  int64_t lag_ns = 0;
};

inline constexpr int kMostEchoes = 16;

/// Where a robot is. It tells this several times a second, and its ties and echoes less often.
struct Beacon {
  uint64_t session = 0;
  WorldId home = kKnownWorldId;
  int64_t t_ns = 0;  ///< On its own clock.
  float age_s = 0;   ///< Since it started in that home.
  Pose T_home_imu;
  Vector3d velocity = Vector3d::Zero();
  PoseCovariance covariance = PoseCovariance::Zero();
  std::vector<TieEstimate> ties = {};
  std::vector<Echo> echoes = {};
};

void put_beacon(ByteWriter& out, const Beacon& beacon);
/// Throws MalformedMessage.
[[nodiscard]] Beacon get_beacon(ByteReader& in);

}  // namespace covey
