#pragma once

#include "placing/receiver.h"
#include "placing/site_positions.h"
#include "placing/site_ranges.h"

namespace covey {

/// The sensors that tie a robot to the site and to the earth.
class Aids {
 public:
  /// The columns that they may need in the state, beside the site's tie.
  [[nodiscard]] static int variable_cols(const Calibration& calibration);

  /// Throws InputError for a receiver or radios that cannot work.
  Aids(const std::string& robot, const Calibration& calibration, Filter& filter, RobotState& state,
       Membership& membership);

  /// These throw InputError for values that cannot be true, and for a sensor that the calibration lacks.
  void add(const GnssSample& sample);
  void add(const PositionSample& sample) { positions_.add(sample); }
  /// False if the other end is not surveyed, and so may be a peer.
  bool add(const RangeSample& sample);

  /// Call after each step of the odometry. `restarted` says that it is the first in a home.
  void update(const Odometry& odometry, bool restarted);

  /// `own` is the robot's estimate in its home.
  [[nodiscard]] std::optional<EarthPose> place_on_earth(const Estimate& own) const {
    return earth_.place(own, receiver_ ? receiver_->place(own) : std::nullopt);
  }

  [[nodiscard]] const RecentPath& path() const { return path_; }
  /// Each has a name.
  [[nodiscard]] const std::vector<Radio>& radios() const { return radios_; }
  [[nodiscard]] EarthBook& earth() { return earth_; }
  [[nodiscard]] std::optional<GnssCalibration> gnss_calibration() const {
    return receiver_ ? std::optional(receiver_->calibration()) : std::nullopt;
  }
  void summarize(RobotSummary& summary) const;

 private:
  const Membership& membership_;
  std::vector<Radio> radios_;
  RecentPath path_;
  SiteTie site_;
  SitePositions positions_;
  SiteRanges ranges_;
  std::optional<Receiver> receiver_;
  EarthBook earth_;
  int64_t range_samples_ = 0;
};

}  // namespace covey
