#pragma once

#include "aiding/due_queue.h"
#include "aiding/line_of_sight.h"
#include "aiding/range_fit.h"
#include "placing/incident_count.h"
#include "placing/site_tie.h"

namespace covey {

/// Fuses ranges to surveyed radios. Each has the bias of the robot's radios, and that of its own pair.
class SiteRanges {
 public:
  /// The biases of so many pairs are in the state. That of the pair which has been silent longest gives way.
  static constexpr int kMostPairs = 16;
  static constexpr int kVariableCols = 1 + kMostPairs;

  SiteRanges(const Calibration& calibration, Filter& filter, RobotState& state, SiteTie& site);

  /// False if the other end is not surveyed.
  bool add(const RangeSample& sample);
  void update(const RecentPath& path);
  /// Call when the robot has started anew.
  void forget_path();
  void summarize(RobotSummary& summary) const;

 private:
  struct Pair {
    int number = 0;
    LineOfSight sight = {};
    int64_t last_ns = 0;
    int64_t used_ns = 0;
  };

  Pair& pair_of(const RangeSample& sample);
  /// Adds its biases to the state if they are not there.
  void hold_biases(const Pair& pair);
  /// Appends its row if it fits.
  bool append_row(const LocalTie& tie, const RangeSample& sample, const PastPoint& radio, Rows& rows);
  void try_to_tie();

  std::vector<Radio> radios_;
  std::map<std::string, Vector3d> surveyed_;
  Filter& filter_;
  RobotState& state_;
  SiteTie& site_;
  DueQueue<RangeSample> queue_;
  std::map<std::pair<int, std::string>, Pair> pairs_;
  RangeSearch search_;
  RangeMisfit misfit_;
  int64_t searched_ns_ = INT64_MIN;
  int64_t used_ = 0;
  IncidentCount wrong_{Fault::kWrongRanges};
};

/// A search takes about as long as a frame, so there is at most one in this time.
inline constexpr double kRangeSearchPeriodS = 1;

inline constexpr const char* kWrongRangesSentence =
    "Most of its ranges did not fit for a while, and were left out. Check their unit (m) and their clock, the radios' "
    "names, and the surveyed radios' positions.";

}  // namespace covey
