#pragma once

#include "team/inbox.h"
#include "team/map_shelf.h"
#include "team/merger.h"
#include "team/retransmission.h"
#include "team/send_budget.h"
#include "vision/describe.h"

namespace covey {

/// A robot's part in its team: it hears the peers, fuses what it has in common with them, finds their worlds, and tells
/// what it sees.
class Teammate {
 public:
  Teammate(std::string name, const TeamOptions& options, Membership& membership);

  void add_map(std::shared_ptr<const SharedMap> map);
  /// Whether the robot is in the frame of one of its maps.
  [[nodiscard]] bool is_localized() const { return maps_.has_world_in(membership_.world(), membership_.atlas()); }
  /// Its maps, extended by all windows that it knows; and the windows that it has dropped from them.
  [[nodiscard]] std::pair<SavedMap, std::set<SavedWindow::Id>> extended_map() const;

  /// Whether a window of another robot in this robot's world shows the track's landmark.
  [[nodiscard]] bool is_common(const Track& track) const;

  /// False for bytes that are no valid message.
  bool receive(std::span<const uint8_t> bytes);

  /// Call at each IMU sample. Stores the received windows that are due by then.
  void advance_to(int64_t t_ns);

  /// Call when the robot has started anew. What it saw just before it was lost may be wrong.
  void forget_recent_past() {
    own_past_.clear();
    parked_at_.reset();
  }

  /// Call after each step of the odometry. Returns the names of the peers whose landmarks were fused.
  std::vector<std::string> listen(Filter& filter, Odometry& odometry);

  /// Call after that, once the robot has settled in its world. Appends to `messages` when it is time to send.
  void tell(const Odometry& odometry, std::vector<std::vector<uint8_t>>& messages);

  /// Fills in what a summary says of the peers.
  void summarize(RobotSummary& summary) const;

 private:
  [[nodiscard]] bool is_time_to_send(const Odometry& odometry) const;
  [[nodiscard]] bool is_time_to_fuse(const Odometry& odometry) const;
  void store_what_is_due();
  [[nodiscard]] std::vector<std::string> fuse(Filter& filter, Odometry& odometry);
  /// Whether the robot has stayed where it took its last historical window.
  [[nodiscard]] bool is_parked(const Odometry& odometry) const;
  void send_window(const Odometry& odometry, std::vector<std::vector<uint8_t>>& messages);
  void send(std::optional<Snapshot> snapshot, int64_t now_ns, std::vector<std::vector<uint8_t>>& messages);

  std::string name_;
  TeamOptions options_;
  Membership& membership_;
  Inbox inbox_;
  History history_;
  MapShelf maps_;
  std::optional<Place> place_;  ///< Of this frame, if it was needed.
  Association association_;
  Fusion fusion_;
  Merger merger_;
  Retransmission retransmission_;
  SendBudget budget_;
  std::deque<std::pair<int64_t, Snapshot>> own_past_;  ///< With their times, until they are old enough to close a loop.
  int64_t keyframes_ = 0;
  uint32_t historical_windows_ = 0;
  double frame_period_s_ = 0;
  std::optional<int64_t> last_frame_ns_;
  std::optional<int64_t> last_query_ns_;
  std::optional<int64_t> last_fusion_ns_;
  std::optional<int64_t> last_sent_ns_;
  std::optional<Pose> parked_at_;  ///< The camera of the last historical window, if the robot has rested ever since.
  std::set<std::string> outdated_peers_;
};

}  // namespace covey
