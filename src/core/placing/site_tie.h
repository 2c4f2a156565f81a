#pragma once

#include "frames/membership.h"
#include "placing/tied_point.h"

namespace covey {

/// Messages carry no larger number.
inline constexpr double kFurthestPositionM = 1e8;

/// A robot's tie to the site, which its positions and its ranges to surveyed radios share. The site is a frame of the
/// atlas like any other, so one robot's claim takes its whole team there.
class SiteTie {
 public:
  SiteTie(Filter& filter, RobotState& state, Membership& membership)
      : filter_(filter), state_(state), membership_(membership) {}

  [[nodiscard]] bool is_made() const { return membership_.world() == kSiteWorldId; }

  /// Brings the tie to the robot. If peers or a map have put the robot into the site, it begins there. Nothing while
  /// the robot is not in the site. `least_m` is the error that no number of the measurements removes.
  [[nodiscard]] std::optional<LocalTie> prepare(double least_m);

  /// Begins the tie anew at what the robot's own measurements have proved. Update it, and then call claim().
  [[nodiscard]] LocalTie begin(const WorldTransform& to_home);
  /// Tells the atlas of a new tie, and denies what had put the robot elsewhere in the site.
  void claim() { claim(membership_.ties().lasting(kSiteWorldId)); }
  /// The same for one that is not in the filter.
  void claim(const WorldTransform& to_home);

  /// False if the update broke down.
  bool update(const Rows& rows);

 private:
  Filter& filter_;
  RobotState& state_;
  Membership& membership_;
  int64_t confirmed_ns_ = INT64_MIN;
};

}  // namespace covey
