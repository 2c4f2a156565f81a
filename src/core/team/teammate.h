#pragma once

#include "placing/aids.h"
#include "team/anchor_book.h"
#include "team/fusion.h"
#include "team/inbox.h"
#include "team/map_draft.h"
#include "team/peer_book.h"
#include "team/peer_ranges.h"
#include "team/receive_budget.h"
#include "team/retransmission.h"
#include "team/send_budget.h"
#include "team/tie_finder.h"
#include "vision/describe.h"
#include "wire/wire.h"

namespace covey {

/// A robot's part in its team: it hears the peers, fuses what it has in common with them, finds their frames, and tells
/// what it sees and where it is.
class Teammate {
 public:
  /// The columns that it may need in the state, beside those of the ties.
  static constexpr int kVariableCols = AnchorBook::kMostHeld * AnchorBook::kSize;

  Teammate(std::string name, const TeamOptions& options, Filter& filter, RobotState& state, Membership& membership,
           Aids& aids);

  void add_map(std::shared_ptr<const SharedMap> map);
  [[nodiscard]] bool has_maps() const { return !maps_.maps().empty(); }
  /// Whether the robot is in the frame of one of its maps.
  [[nodiscard]] bool is_localized() const { return maps_.has_world_in(membership_); }
  [[nodiscard]] MapDraft draft_map() const;

  /// `own` is the robot's estimate in its home.
  [[nodiscard]] std::vector<Peer> peers(const Estimate& own) const;
  /// Takes a range to a radio that is not surveyed.
  void add_range(const RangeSample& sample) { ranges_.add(sample); }
  [[nodiscard]] AnchorBook& anchors() { return anchors_; }

  /// Whether a window of another robot in this robot's world shows the track's landmark.
  [[nodiscard]] bool is_common(const Track& track) const;

  /// False for bytes that are no valid message.
  bool receive(std::span<const uint8_t> bytes);

  /// Call with the stamp of the last frame that was processed, whether it got a pose or not. That is the robot's clock,
  /// however early its samples come. It takes in what is due by then.
  void advance_to(int64_t t_ns);

  /// Call when the robot has started anew. What it saw just before it was lost may be wrong.
  void forget_recent_past() {
    own_past_.clear();
    parked_at_.reset();
  }

  /// Call after each step of the odometry. Returns the names of the peers whose landmarks were fused.
  std::vector<std::string> listen(Filter& filter, Odometry& odometry);

  /// Call once all else has been fused, and the aids have followed the step.
  void use_ranges(const Odometry& odometry) { ranges_.update(odometry, aids_.path(), peers_); }

  /// Call after that, once the robot has settled in its world. Appends to `messages` when it is time to send.
  void tell(const Odometry& odometry, std::vector<std::vector<uint8_t>>& messages);

  /// Fills in what a summary says of the peers.
  void summarize(RobotSummary& summary) const;

 private:
  [[nodiscard]] bool is_time_to_send(const Odometry& odometry) const;
  [[nodiscard]] bool is_time_to_query(int64_t now_ns) const;
  [[nodiscard]] bool is_time_to_fuse(const Odometry& odometry) const;
  void store_what_is_due();
  void check_claims();
  /// Whether the robot has stayed where it took its last historical window.
  [[nodiscard]] bool is_parked(const Odometry& odometry) const;
  void send_window(const Odometry& odometry, std::vector<std::vector<uint8_t>>& messages);
  void send_beacon(const Odometry& odometry, std::vector<std::vector<uint8_t>>& messages);
  void send_with_news(std::optional<Snapshot> snapshot, int64_t now_ns, std::vector<std::vector<uint8_t>>& messages);

  std::string name_;
  TeamOptions options_;
  Membership& membership_;
  Aids& aids_;
  ReceiveBudget receive_budget_;
  Inbox inbox_;
  History history_;
  MapShelf maps_;
  std::optional<Place> place_;  ///< Of this frame, if it was needed.
  Association association_;
  Fusion fusion_;
  TieFinder finder_;
  PeerBook peers_;
  PeerRanges ranges_;
  AnchorBook anchors_;
  Retransmission retransmission_;
  SendBudget budget_;
  SendBudget beacon_budget_;  ///< A part of that.
  /// With their times, until they are old enough to close a loop.
  std::deque<std::pair<int64_t, std::shared_ptr<const Snapshot>>> own_past_;
  int64_t keyframes_ = 0;
  int64_t beacons_ = 0;
  uint32_t historical_windows_ = 0;
  std::optional<int64_t> last_query_ns_;
  std::optional<int64_t> last_fusion_ns_;
  std::optional<int64_t> last_news_ns_;
  std::optional<int64_t> last_beacon_ns_;
  std::optional<Pose> parked_at_;  ///< The camera of the last historical window, if the robot has rested ever since.
  std::set<std::string> outdated_peers_;
};

}  // namespace covey
