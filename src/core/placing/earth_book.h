#pragma once

#include <map>

#include "frames/membership.h"
#include "placing/level_frame.h"
#include "wire/earth_tie.h"

namespace covey {

/// A robot's pose in a level frame, by one receiver.
struct LevelPose {
  LevelFrame frame;
  Pose T_level_imu;
  PoseCovariance covariance;
};

/// The ties to the earth that a robot knows of: its own, its peers' and its maps'. Each holds the fixes of one receiver
/// and is never fused with another, so no fix counts twice. They meet only in the output, by covariance intersection,
/// since neighbouring receivers err alike.
class EarthBook {
 public:
  explicit EarthBook(const Membership& membership) : membership_(membership) {}

  void hear(const EarthTie& tie);
  /// Takes this robot's present tie.
  void set_own(const EarthTie& tie);
  /// The robot's own, and one other in turns, so that a tie outlasts its robot.
  [[nodiscard]] std::vector<EarthTie> tell();
  [[nodiscard]] std::vector<EarthTie> ties() const;

  /// `own` is the robot's estimate in its home, and `by_own_tie` what its present tie makes of that.
  [[nodiscard]] std::optional<EarthPose> place(const Estimate& own, const std::optional<LevelPose>& by_own_tie) const;

 private:
  [[nodiscard]] LevelPose place_by(const EarthTie& tie, const Estimate& own) const;

  const Membership& membership_;
  std::map<uint64_t, EarthTie> ties_;  ///< By source.
  uint64_t own_source_ = 0;
  uint64_t last_told_ = 0;
};

}  // namespace covey
