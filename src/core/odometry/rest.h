#pragma once

#include <map>

#include "filter/filter.h"
#include "odometry/keyframes.h"

namespace covey {

/// One camera that stays in place sees no depth, so its tracks cannot hold the position. This finds such times, and
/// states that the camera is where it was. The camera may turn meanwhile.
///
/// A rest begins when the tracks show no parallax. It ends when the IMU shows motion, or when parallax builds up
/// gently. A track that leaps while the IMU feels nothing is on something that moves, and has no say. So a rest
/// outlasts a lorry that fills the view.
class RestDetector {
 public:
  struct View {
    const Keyframes& keyframes;
    std::span<Track> tracks;
    double sigma_px;
    double usual_inverse_range;  ///< Zero if it is not known.
    double accel_density;
    bool is_driven = false;  ///< Wheels measure how far it moves, however little the camera shows of that.
  };

  /// Whether the camera is at rest at the newest frame. If so, it may append rows that say it.
  bool detect(const Filter& filter, const RobotState& state, const View& view, Rows& rows);

  /// Call when a start has found the robot moving. The young filter is too vague to tell a far scene from a rest.
  void expect_motion_until(int64_t t_ns) { moving_until_ns_ = t_ns; }

  /// Call after the update of a frame at rest, if no landmark has a range. It keeps a parked robot's estimate on its
  /// spot. Unless lasting tracks show the view unchanged since then, it may creep, and its position becomes ever less
  /// certain.
  void hold_in_place(Filter& filter, RobotState& state, const View& view);

  /// Whether the robot moves with no range, at a velocity that may be nothing but error.
  [[nodiscard]] bool is_groping(int64_t t_ns) const { return t_ns < groping_until_ns_; }

  /// Call after each update. While a camera moves with no range, so little parallax holds its estimate back, always
  /// to the same side. This adds the distance that may have been missed to its drift.
  void allow_for_missed_path(Filter& filter, const RobotState& state);

  /// Call when the state has moved into another world.
  void forget_spot() { spot_.reset(); }

 private:
  /// Where the camera was at an earlier frame of this rest, and what it saw there, by track.
  struct Spot {
    int64_t t_ns = 0;
    Vector3d position;
    std::map<int64_t, Vector3d> bearings;
  };
  struct Creep {
    int64_t since_ns = 0;
    int64_t found_ns = 0;
    int64_t until_ns = INT64_MIN;
    double variance_m2 = 0;  ///< What it has added so far.
  };
  struct Flow {
    Vector3d bearing;
    Vector3d change;
  };

  /// What a shift of the camera explains of the flows.
  struct Parallax {
    double flow_rad = 0;
    double chi_square = 0;
    double scatter_rad = 0;  ///< What neither a shift nor a turn explains.
  };

  /// For a camera that neither rests nor knows any range, appends what so little parallax says of its shift.
  void bound_shift(const Filter& filter, const RobotState& state, const View& view, int first, Rows& rows);
  /// The shift that would show this parallax of the present flows, if the scene were far.
  [[nodiscard]] double far_shift_m(const Parallax& parallax) const;
  /// Of the rows that tie a resting camera to where it was.
  [[nodiscard]] double rest_sigma_m(const View& view) const;
  void mark_spot(const RobotState& state, const View& view);
  /// Where the camera is known to stand, a track that leaps is marked as moving.
  void find_flows(const Window& window, const View& view, int64_t since_ns, bool stands);
  [[nodiscard]] Parallax fit_parallax(const Matrix3d& turn_covariance);
  /// Of the flows that have been found since that slot.
  [[nodiscard]] bool shows_parallax(const Filter& filter, const RobotState& state, const View& view, int first);

  std::optional<int64_t> since_ns_;  ///< Of the present rest.
  std::optional<Spot> spot_;
  Creep creep_;
  int64_t groping_until_ns_ = INT64_MIN;
  double missed_m_ = 0;
  double missed_variance_m2_ = 0;  ///< What the drift has yet to take of its square.
  int64_t began_ns_ = 0;           ///< When it was first found.
  int64_t tied_ns_ = INT64_MIN;    ///< Of the newest pose that has been tied.
  int64_t moving_until_ns_ = INT64_MIN;
  Parallax parallax_;
  std::vector<Flow> flows_;
};

/// Appends `camera position in new_slot - in old_slot = 0`, with noise `sigma_m`.
void append_rest_rows(const RobotState& state, int old_slot, int new_slot, double sigma_m, Rows& rows);

}  // namespace covey
