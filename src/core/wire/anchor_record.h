#pragma once

#include <tuple>

#include "wire/bytes.h"
#include "wire/world_news.h"

namespace covey {

inline constexpr int kMostAnchors = 4096;
inline constexpr int kMostAnchorsTold = 64;

/// An anchor as robots tell it and maps keep it: in the frame of the robot that set it.
struct AnchorRecord {
  std::string name;
  std::string creator;
  uint32_t serial = 0;      ///< One more than that of the anchor of this name which it replaced.
  uint64_t session = 0;     ///< Of the creator.
  uint32_t refinement = 0;  ///< How often the creator has moved it since, with its own path.
  bool is_removed = false;
  WorldId frame = kKnownWorldId;
  float age_s = 0;  ///< Of that frame, when the anchor was set.
  Pose T_frame_anchor = {};
  PoseCovariance covariance = PoseCovariance::Zero();

  /// Of two records of one name, all robots keep the same, in whatever order they hear them.
  [[nodiscard]] bool replaces(const AnchorRecord& other) const {
    return std::tie(serial, session, refinement) > std::tie(other.serial, other.session, other.refinement);
  }
};

void put_anchor(ByteWriter& out, const AnchorRecord& anchor);
/// Throws MalformedMessage.
[[nodiscard]] AnchorRecord get_anchor(ByteReader& in);

}  // namespace covey
