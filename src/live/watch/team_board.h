#pragma once

#include <deque>
#include <map>
#include <span>
#include <string>

#include "link/bulletin.h"
#include "link/link_status.h"

namespace covey::live {

/// What a listener knows of a team. It has no clock or socket, and its memory is bounded whatever it is given.
class TeamBoard {
 public:
  static constexpr size_t kMostRobots = 256;
  /// Ten bulletins.
  static constexpr double kLostAfterS = 2;

  /// `place` says in words where it listens.
  explicit TeamBoard(std::string place) : place_(std::move(place)) {}

  /// Takes what a node has told its listeners, in any order. Times are on any steady clock.
  void receive(std::span<const uint8_t> message, double now_s);
  void set_link(LinkStatus status, double now_s);

  /// As docs/reference/watch.md describes them.
  [[nodiscard]] std::string state_json(double now_s) const;
  [[nodiscard]] std::string scenery_json() const;

 private:
  struct Entry {
    size_t number = 0;  ///< In the order in which the robots were first heard.
    Bulletin bulletin = {};
    double heard_at_s = 0;
    Scenery scenery = {};
    std::deque<Eigen::Vector3d> tail = {};  ///< Its path since that of the scenery.
    double kb_per_s = 0;
    uint64_t bytes_counted = 0;
    double counted_at_s = 0;
  };

  void take(Bulletin bulletin, double now_s);
  void take(Scenery scenery, double now_s);
  [[nodiscard]] std::vector<std::string> link_troubles(double now_s) const;

  std::string place_;
  std::map<std::string, Entry> robots_;
  size_t robots_heard_ = 0;
  uint64_t scenery_revision_ = 0;
  LinkStatus link_;
  std::map<std::string, double> link_faults_;  ///< Each in words, and when it last happened.
};

}  // namespace covey::live
