#pragma once

#include <map>

#include "frames/window_drift.h"

namespace covey {

/// How another frame lies in the robot's home around one point: a shift, a yaw and a scale.
struct LocalTie {
  int col = 0;                        ///< Of the errors of the point, the yaw and the scale.
  Vector3d pivot = Vector3d::Zero();  ///< That point in the other frame,
  Vector3d point = Vector3d::Zero();  ///< and in the home.
  Matrix3d rotation = Matrix3d::Identity();
  double scale = 1;

  [[nodiscard]] Vector3d to_home(const Vector3d& other) const { return point + scale * (rotation * (other - pivot)); }
  [[nodiscard]] Vector3d to_other(const Vector3d& home) const {
    return pivot + rotation.transpose() * (home - point) / scale;
  }
  [[nodiscard]] Pose T_home_other() const { return {rotation, point - rotation * pivot}; }
};

/// Where a tie begins.
struct TieGuess {
  WorldTransform to_home;
  /// The robot has found it from its present pose, so the first matches move the tie and not the robot. One that peers
  /// have found leads through this robot's earlier windows. The first matches then close a loop through the team.
  bool is_own = true;
};

/// The ties of a robot's home to other frames, as variables of its filter.
///
/// A tie has a lasting part, which is the shift and yaw between the two frames, and a local part, which also holds the
/// drift and the scale error of the other frame's windows where the robot now uses them. Matches see only the local
/// part. As the robot moves on, that part forgets its offset from the lasting one and takes on new drift: a
/// Gauss-Markov process with the covariance that the windows state. A growing disagreement is so shared between the
/// robot and the other frame by their uncertainties.
class Ties {
 public:
  /// The state holds so many, beside one that is surveyed. Others rest in the graph of frames.
  static constexpr int kMost = 4;
  static constexpr int kSize = 9;
  static constexpr int kVariableCols = (kMost + 1) * kSize;
  using Vector = Eigen::Matrix<double, kSize, 1>;
  using Matrix = Eigen::Matrix<double, kSize, kSize>;

  /// A tie's value about a pivot that is `lever` further on in the other frame, with the share `kept` of its local
  /// offset. The value is the local point, yaw and logarithm of the scale, and then the lasting point and yaw.
  [[nodiscard]] static Vector moved_on(const Vector& value, const Vector3d& lever, double kept, Matrix& jacobian);

  Ties(Filter& filter, RobotState& state) : filter_(filter), state_(state) {}

  /// Call at each frame.
  void advance(double dt_s, bool rests);

  [[nodiscard]] std::vector<WorldId> frames() const;
  [[nodiscard]] std::optional<LocalTie> local(WorldId frame) const;
  /// Whether the frame has a tie, or can get one in place of one that is idle.
  [[nodiscard]] bool has_room_for(WorldId frame) const;

  /// Brings a tie to where the robot is, for an update with these windows. One that is not in the state yet begins
  /// at `guess`. False if there is no room for it.
  bool prepare(WorldId frame, const TieGuess& guess, std::span<const WindowDrift* const> windows);

  /// The same for measurements of the frame itself, which has no drift. Returns the lasting part, which they see.
  /// However many there are, they leave an error with the sigmas `least_m`.
  LocalTie survey(WorldId frame, const TieGuess& guess, const Vector3d& least_m);

  /// Notes that an update with this frame's windows has moved the robot from that pose.
  void count_pull(WorldId frame, const Pose& before);
  [[nodiscard]] std::vector<Pull> pulls() const;
  /// Drops a tie that was false. The robot's drift grows by how far that tie has pulled it.
  void undo(WorldId frame);
  /// Call when the robot has started anew.
  void forget_pulls() { pulls_.clear(); }

  [[nodiscard]] PoseCovariance own_pose_covariance() const {
    return filter_.covariance().block<kPoseSize, kPoseSize>(state_.first_col, state_.first_col);
  }

  // These need a tie to the frame. Each transform is from the frame to the home.
  [[nodiscard]] WorldTransform lasting(WorldId frame) const;
  /// Of the robot's pose in the other frame, but along the home's axes.
  [[nodiscard]] PoseCovariance pose_covariance_in(WorldId frame) const;
  /// For what the frame's robot put at `position`, with this drift, when its frame was `age_s` old. The covariance is
  /// that of its drift against this robot's present one.
  [[nodiscard]] WorldTransform present(WorldId frame, const Vector3d& position, const Eigen::Matrix4d& drift,
                                       double age_s) const;

 private:
  struct Tie {
    Vector3d pivot;
    Eigen::Matrix4d drift = Eigen::Matrix4d::Zero();  ///< Of the windows last used, about the pivot,
    double age_s = 0;                                 ///< and their age.
    double idle_s = 0;
    double moved_s = 0;  ///< The part of that in which the robot did not rest.
    double used_s = 0;
    bool has_windows = false;
    bool is_surveyed = false;
    Eigen::Vector4d mean_offset = Eigen::Vector4d::Zero();  ///< Of the local part from the lasting one.
  };

  [[nodiscard]] const Variable& variable_of(WorldId frame) const;
  /// The tie that must give way to a new one, if any must.
  [[nodiscard]] std::optional<WorldId> idlest_if_full() const;
  void begin(WorldId frame, const TieGuess& guess);
  void drop(WorldId frame);
  /// Of the robot's pose against a drift about `point` that is this function of the tie's errors.
  [[nodiscard]] PoseCovariance offset_from(WorldId frame, const Eigen::Matrix<double, 4, kSize>& jacobian,
                                           const Vector3d& point) const;
  /// What the lasting part's covariance lacks for the windows' own drift, about the robot.
  [[nodiscard]] Eigen::Matrix4d drift_left_out(WorldId frame, const PoseCovariance& offset) const;
  [[nodiscard]] PoseCovariance lasting_offset(WorldId frame) const;

  Filter& filter_;
  RobotState& state_;
  std::map<WorldId, Tie> ties_;
  std::map<WorldId, Eigen::Vector4d> pulls_;  ///< About the home's origin.
};

}  // namespace covey
