#pragma once

#include "frames/ties.h"
#include "wire/test_flight.h"

namespace covey::testing {

/// A yaw and a shift that are far from the identity.
inline Pose another_frame() { return {exp_so3({0, 0, 2}), {5, -3, 1}}; }

/// A window as a robot would tell it whose frame lies at `T_home_frame`.
inline Snapshot in_frame(Snapshot snapshot, WorldId frame, const Pose& T_home_frame = another_frame()) {
  if (!move_snapshot(snapshot, {T_home_frame.inverse()})) throw std::runtime_error("the window has no covariance");
  snapshot.home = frame;
  snapshot.age_s = 10;
  return snapshot;
}

}  // namespace covey::testing
