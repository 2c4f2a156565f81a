#pragma once

// What a node tells listeners. docs/reference/protocol.md has the format.

#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "covey/estimate.h"

namespace covey::live {

/// Who tells something, and when.
struct Byline {
  std::string robot;
  uint64_t run = 0;     ///< Random for each run of a node.
  uint64_t serial = 0;  ///< Counts all that the run has told.
  uint64_t home = 0;    ///< Changes whenever the robot starts again, and so leaves the frame of its points.
};

/// How a robot is now.
struct Bulletin {
  struct Fix {
    std::string world;
    Pose T_world_home;
    Eigen::Vector3d position = Eigen::Vector3d::Zero();    ///< Of the IMU, in the home.
    Eigen::Matrix3d covariance = Eigen::Matrix3d::Zero();  ///< Of the position, in the world.
    double speed_m_s = 0;
    double age_s = 0;  ///< Since the node got it.
  };
  struct Trouble {
    bool is_error = false;
    std::string text;
  };

  Byline byline;
  Status status = Status::kStarting;
  Verdict verdict = Verdict::kNotStarted;
  std::optional<Fix> fix = {};  ///< The last, if it has ever had one.
  std::vector<Trouble> troubles = {};
  uint64_t peers = 0;       ///< The robots that it hears.
  uint64_t bytes_sent = 0;  ///< In all its packets so far.
  double worst_loss = 0;    ///< The largest share of those that a peer misses.
};

/// What changes slowly. All points are in the robot's home, and are told to a centimetre.
struct Scenery {
  struct Place {
    std::string name;
    Eigen::Vector3d position = Eigen::Vector3d::Zero();
  };

  Byline byline;
  std::vector<Eigen::Vector3d> path = {};
  std::vector<Eigen::Vector3d> landmarks = {};
  std::vector<Place> anchors = {};
};

/// What is beyond these limits is left out by the sender, and refused by a listener.
inline constexpr size_t kMostTroublesTold = 4;
inline constexpr size_t kMostTextBytesTold = 400;
inline constexpr size_t kMostPointsTold = 2000;
inline constexpr size_t kMostPlacesTold = 200;

[[nodiscard]] std::vector<uint8_t> encode_for_listeners(const Bulletin& bulletin);
[[nodiscard]] std::vector<uint8_t> encode_for_listeners(const Scenery& scenery);

/// Nothing for bytes that are malformed, or of an unknown version or kind. All its numbers are finite.
[[nodiscard]] std::optional<std::variant<Bulletin, Scenery>> decode_for_listener(std::span<const uint8_t> bytes);

}  // namespace covey::live
