#pragma once

#include "placing/aids.h"
#include "team/anchor_book.h"
#include "team/fusion.h"
#include "team/inbox.h"
#include "team/map_draft.h"
#include "team/own_windows.h"
#include "team/packet_reader.h"
#include "team/peer_book.h"
#include "team/peer_ranges.h"
#include "team/recognizer.h"
#include "team/sender.h"
#include "team/tie_finder.h"

namespace covey {

/// A robot's part in its team: it hears the peers, fuses what it has in common with them, finds their frames, and tells
/// what it sees and where it is.
class Teammate {
 public:
  /// The columns that it may need in the state, beside those of the ties.
  static constexpr int kVariableCols = AnchorBook::kMostHeld * AnchorBook::kSize;

  Teammate(const std::string& name, const TeamOptions& options, Filter& filter, RobotState& state,
           Membership& membership, Aids& aids);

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
  void forget_recent_past() { windows_.forget_recent(); }

  /// Call after each step of the odometry. Returns the names of the peers whose landmarks were fused.
  std::vector<std::string> listen(Filter& filter, Odometry& odometry);

  /// Call once all else has been fused, and the aids have followed the step.
  void use_ranges(const Odometry& odometry) { ranges_.update(odometry, aids_.path(), peers_); }

  /// Call after that, once the robot has settled in its world. Returns the messages that are due.
  [[nodiscard]] std::vector<std::vector<uint8_t>> tell(const Odometry& odometry);

  /// Fills in what a summary says of the peers.
  void summarize(RobotSummary& summary) const;

 private:
  void store_what_is_due();
  void check_claims();
  void send_beacon(const Odometry& odometry);

  bool catches_up_;
  Membership& membership_;
  Aids& aids_;
  PacketReader reader_;
  Inbox inbox_;
  History history_;
  MapShelf maps_;
  Recognizer recognizer_;
  Fusion fusion_;
  TieFinder finder_;
  PeerBook peers_;
  PeerRanges ranges_;
  AnchorBook anchors_;
  OwnWindows windows_;
  Sender sender_;
};

}  // namespace covey
