#pragma once

#include <deque>

#include "placing/site_ranges.h"
#include "team/peer_book.h"
#include "team/peer_offset.h"
#include "wire/range_news.h"

namespace covey {

/// Uses the ranges between this robot and its peers, whichever end has measured them. They tie frames that have seen no
/// common place, and correct where the robot puts each peer. They do not move the robot, so a range that both ends use
/// cannot come back to either as news.
class PeerRanges {
 public:
  /// Each radio has a name.
  PeerRanges(std::vector<Radio> radios, Membership& membership) : radios_(std::move(radios)), membership_(membership) {}

  void add(const RangeSample& sample) { queue_.add(sample); }
  void hear(const std::string& name, const Beacon& beacon, const RangeNews& news);
  /// For the next beacon.
  [[nodiscard]] RangeNews tell() { return {radios_, std::exchange(untold_, {})}; }

  /// Call at each step.
  void update(const Odometry& odometry, const RecentPath& path, PeerBook& book);

  /// `own` is the robot's estimate in its home.
  void correct(const Estimate& own, Peer& peer) const;
  void summarize(RobotSummary& summary) const;

 private:
  struct Range {
    int64_t t_ns = 0;  ///< On the clock of the robot that has measured it.
    bool is_own = true;
    size_t own_radio = 0;
    size_t peer_radio = 0;
    double range_m = 0;
  };

  struct Link {
    uint64_t session = 0;
    WorldId home = kKnownWorldId;
    std::vector<Radio> radios;
    std::map<int64_t, std::pair<Pose, Vector3d>> path;  ///< The last poses and velocities, by the peer's stamp.
    std::deque<Range> waiting;                          ///< For a beacon that is later.
    std::map<int, int64_t> measured_ns;                 ///< When this robot last measured each pair itself.
    RangeSearch search;
    RangeMisfit misfit;
    PeerOffset offset;
    int64_t searched_ns = INT64_MIN;
  };

  void sort_own_ranges(int64_t now_ns);
  /// False if the range must wait. `peer` is null while the two are not in one world.
  bool use(const Range& range, const std::string& name, Link& link, const Peer* peer, const Odometry& odometry,
           const RecentPath& path, const PeerBook& book);
  void fit(const std::string& name, Link& link, const Odometry& odometry, PeerBook& book);

  std::vector<Radio> radios_;
  Membership& membership_;
  WorldId home_ = kKnownWorldId;
  DueQueue<RangeSample> queue_;
  std::vector<RangeSample> untold_;
  std::map<std::string, Link> links_;
  int64_t searched_ns_ = INT64_MIN;
  int64_t used_ns_ = INT64_MIN;
  int64_t used_ = 0;
  IncidentCount wrong_{Fault::kWrongRanges};
};

}  // namespace covey
