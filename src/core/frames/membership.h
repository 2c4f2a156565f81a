#pragma once

#include "frames/frame_graph.h"
#include "frames/ties.h"
#include "odometry/odometry.h"

namespace covey {

/// Knows how a robot's homes lie in the worlds of their groups. The filter never leaves its home: this gives its
/// estimates in the world, and tells its users what became of the worlds that it was in.
class Membership {
 public:
  Membership(std::string robot, Filter& filter, RobotState& state) : robot_(std::move(robot)), ties_(filter, state) {}

  /// The same recording gives the same ids. With this call they differ from those in a map that it has helped to make.
  void vary_ids(uint64_t by) { id_offset_ += by * 0x9e3779b97f4a7c16; }

  /// For a robot that starts from a known state.
  void begin_in_known_world() { stretches_ = {{}}; }

  /// Call first after each step of the odometry. True if that is its first in a new home, or at all.
  bool follow(const Odometry& odometry);

  /// Brings the ties and the graph in line with the atlas, if that has changed.
  void follow_atlas();

  /// Call last at each step. It adds to `changes` what became of all worlds that the robot has been in, and to
  /// `parted_from` the worlds that have left its group.
  void settle(std::vector<WorldChange>& changes, std::vector<std::string>& parted_from);

  /// Takes an estimate from the home into the world, as of the last step.
  void place(Estimate& estimate) const;
  [[nodiscard]] std::vector<Placement> placements() const;

  [[nodiscard]] Atlas& atlas() { return atlas_; }
  [[nodiscard]] const Atlas& atlas() const { return atlas_; }
  [[nodiscard]] FrameGraph& graph() { return graph_; }
  [[nodiscard]] const FrameGraph& graph() const { return graph_; }
  [[nodiscard]] Ties& ties() { return ties_; }
  [[nodiscard]] const Ties& ties() const { return ties_; }

  [[nodiscard]] WorldId home() const { return stretches_.empty() ? kKnownWorldId : stretches_.back().home; }
  [[nodiscard]] WorldId world() const { return graph_.root_of(home()); }
  [[nodiscard]] bool is_in_world(WorldId frame) const { return graph_.root_of(frame) == world(); }
  [[nodiscard]] Pose T_world_home() const { return stretches_.empty() ? Pose() : stretches_.back().to_world.T; }
  /// How a frame of the robot's world lies in its home, near the robot.
  [[nodiscard]] Pose T_home_near(WorldId frame) const;
  /// Where a tie to this frame would begin.
  [[nodiscard]] TieGuess guess_of(WorldId frame) const;
  /// Since the robot started in its home.
  [[nodiscard]] double age_s() const { return age_s_; }
  /// Empty before the first start.
  [[nodiscard]] std::string world_name() const {
    return stretches_.empty() ? "" : atlas_.name_of(stretches_.back().world);
  }
  /// Tells this run of the robot from any other of its name.
  [[nodiscard]] uint64_t session() const { return session_; }
  [[nodiscard]] int64_t partings() const { return partings_; }

 private:
  /// The estimates from one start to the next.
  struct Stretch {
    WorldId home = kKnownWorldId;
    WorldId world = kKnownWorldId;
    WorldTransform to_world = {};
    int64_t first_ns = INT64_MIN;
    int64_t last_ns = INT64_MAX;
    int64_t resets = 0;  ///< Before it.
  };

  /// The tie through which the robot is placed best, and how the graph put that tie's frame into the world.
  struct Bridge {
    WorldId frame;
    Pose T_world_frame;
  };

  void solve();
  [[nodiscard]] WorldTransform home_to_world() const;

  std::string robot_;
  Atlas atlas_;
  FrameGraph graph_;
  Ties ties_;
  std::optional<Bridge> bridge_;
  std::vector<Stretch> stretches_;
  std::set<WorldId> group_;       ///< Of the present home, when it last settled.
  int64_t solved_revision_ = -1;  ///< These two are of the atlas.
  int64_t settled_revision_ = -1;
  double unsolved_s_ = 0;
  double age_s_ = 0;
  uint64_t id_offset_ = 0;
  uint64_t session_ = 0;
  int64_t partings_ = 0;
  int64_t last_ns_ = 0;
};

}  // namespace covey
