#pragma once

#include <deque>
#include <set>
#include <string>

#include "central/joint_rows.h"
#include "robot/odom_frame.h"
#include "robot/options.h"
#include "vision/describe.h"

namespace covey {

/// The paper's centralized reference: one filter over all robots, with their cross-covariances, fed with everybody's
/// measurements in order of time. It is for comparison; its cost grows with the cube of the team's size.
class CentralTeam {
 public:
  explicit CentralTeam(const Settings& settings) : options_(options_from(settings)), rows_(filter_) {
    options_.odometry.recover = false;  // A new start would be in a world that the others do not share.
  }

  /// Robots are numbered in the order added. Add all before the first measurement.
  void add_robot(const std::string& name, const Calibration& calibration);

  /// Takes a robot's first state, samples and frames.
  [[nodiscard]] Odometry& input(size_t robot) { return members_[robot].odometry; }

  /// Processes the robot's frames that are ready, and returns its estimates at them.
  [[nodiscard]] std::vector<Estimate> advance(size_t robot);

 private:
  struct Member {
    Member(std::string its_name, Filter& filter, const Calibration& calibration, const OdometryOptions& options)
        : name(std::move(its_name)), odometry(filter, calibration, options) {}

    std::string name;
    Odometry odometry;
    OdomFrame odom;
    Place place;
    std::optional<int64_t> described_ns;
  };
  /// A robot and the id of one of its tracks.
  using TrackKey = std::pair<size_t, int64_t>;
  using Link = std::pair<TrackKey, TrackKey>;

  void match_images(size_t robot);
  [[nodiscard]] Track* counterpart(size_t robot, const Track& track, size_t other);
  void fuse_slam_features(size_t robot, std::set<size_t>& helpers);
  void fuse_vio_features(size_t robot, std::set<size_t>& helpers);
  [[nodiscard]] double mismatch_px(const Track& track) const;

  Options options_;
  Filter filter_;
  std::deque<Member> members_;
  JointRows rows_;
  std::set<Link> links_;    ///< From matched images, in both directions.
  std::set<Link> equated_;  ///< Pairs of SLAM features, lower robot first.
};

}  // namespace covey
