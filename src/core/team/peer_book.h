#pragma once

#include "covey/team.h"
#include "frames/membership.h"
#include "team/peer_clock.h"
#include "wire/beacon.h"

namespace covey {

/// The Jacobians of a pose as seen from another, by the errors of the other and by its own.
struct RelativeJacobians {
  RelativeJacobians(const Pose& observer, const Pose& observed);

  PoseCovariance by_observer;
  PoseCovariance by_observed;
};

/// Knows where the other robots are, from their beacons.
class PeerBook {
 public:
  explicit PeerBook(Membership& membership) : membership_(membership) {}

  /// Takes beacons in any order. The newest of each robot counts from the next frame on.
  void hear(const std::string& name, Beacon beacon);
  /// Call at each frame, with its stamp on the IMU's clock.
  void advance_to(int64_t t_ns);

  /// This robot's own beacon, from its estimate in its home. Only a `whole` one has ties and echoes.
  [[nodiscard]] Beacon beacon(const Estimate& own, bool whole);

  [[nodiscard]] std::vector<Peer> peers(const Estimate& own) const;

  /// Null for a robot that has not been heard lately.
  [[nodiscard]] const Beacon* last_beacon(const std::string& name) const;
  /// An instant of this robot's clock on that of a robot that has been heard.
  [[nodiscard]] int64_t on_clock_of(const std::string& name, int64_t t_ns) const;
  /// Takes a tie to the present home of such a robot that ranges have given. It is told while there is no other.
  void set_ranged_tie(const std::string& name, const WorldTransform& to_home);

 private:
  struct Record {
    std::optional<Beacon> waiting;
    std::optional<Beacon> beacon;
    int64_t heard_ns = 0;
    std::vector<TieEstimate> ties;
    int64_t ties_ns = 0;
    uint64_t past_session = 0;  ///< Its late messages must not pass for another restart.
    PeerClock clock;
    std::optional<FrameEdge> ranged;
  };

  void take(Record& record, Beacon beacon);
  [[nodiscard]] std::vector<TieEstimate> own_ties(const Vector3d& position) const;

  Membership& membership_;
  std::map<std::string, Record> records_;
  std::string last_echoed_;
  int64_t now_ns_ = 0;
};

}  // namespace covey
