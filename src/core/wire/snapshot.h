#pragma once

#include <climits>
#include <string>

#include "odometry/odometry.h"
#include "vision/describe.h"
#include "wire/covariance_factor.h"
#include "wire/world_news.h"

namespace covey {

/// A track as its robot tells of it.
struct SharedTrack {
  int64_t id = 0;
  int64_t landmark_id = kNoLandmark;
  int landmark = kNoSlot;  ///< Its index in Snapshot::landmarks, for a SLAM feature.
  int first_observation = 0;
  int observation_count = 0;
};

/// Names a historical window.
struct WindowKey {
  uint64_t session = 0;  ///< Of its robot.
  uint32_t number = 0;   ///< From 1.
};

inline constexpr int kMostWindowsAsked = 8;

/// How far the windows of another frame have moved a robot in all, as a drift about its position.
struct Pull {
  WorldId frame = 0;
  Eigen::Vector4d drift = Eigen::Vector4d::Zero();
};

/// What a robot tells its peers: its sliding window at one frame, and only the parts that they can use.
/// It holds no time stamp, because landmarks stand still and robots need no common clock. Its pixels are those of a
/// global shutter: the sender has taken out what its rolling one did to them.
struct Snapshot {
  std::string sender;
  WindowKey key;                 ///< If this window is not historical, that of the last one that was.
  WorldId home = kKnownWorldId;  ///< The frame that it is in: the one that its robot last started in.
  float age_s = 0;               ///< Since that start.
  std::vector<Pull> pulls;
  std::vector<WindowKey> wants;  ///< The windows of others that the sender has missed.
  int frames = 1;                ///< The keyframes that the window spans. It may hold fewer poses.
  int64_t last_frame = 0;        ///< The number of the newest pose among the sender's keyframes.
  bool historical = false;       ///< It overlaps no other historical snapshot of the sender, and so is kept as history.
  float sigma_px = 1;
  Window window;  ///< Oldest pose first.
  std::vector<Vector3d> landmarks;
  CovarianceFactor covariance;  ///< Of the window, then the landmarks.
  std::vector<SharedTrack> tracks;
  std::vector<Observation> observations;
  /// One for each track, in the newest image; or none, where tracks are matched by landmark id.
  std::vector<Descriptor> descriptors;

  [[nodiscard]] int64_t first_frame() const { return last_frame + 1 - frames; }
  /// The first camera's newest pose.
  [[nodiscard]] Pose newest_view() const { return window.T_world_cam(static_cast<int>(window.clones.size()) - 1, 0); }
  [[nodiscard]] int landmark_col(int index) const { return window.size() + 3 * index; }
  [[nodiscard]] std::span<const Observation> observations_of(const SharedTrack& track) const {
    return std::span(observations).subspan(track.first_observation, track.observation_count);
  }
};

/// The place that the robot's newest image shows; nothing if the frame has no image.
[[nodiscard]] std::optional<Place> describe_view(const Odometry& odometry);

/// The window as it is now, with at most `max_landmarks` SLAM features; the others go as pixels alone. It takes the
/// tracks that `place` describes or, without one, those with a landmark id, and at most `max_poses` evenly spaced
/// poses. Nothing if there is nothing to tell.
[[nodiscard]] std::optional<Snapshot> take_snapshot(const Odometry& odometry, const Place* place, int max_landmarks,
                                                    int max_poses = INT_MAX);

/// Moves the snapshot by a transform between worlds, whose uncertainty joins its own. False if that breaks down.
[[nodiscard]] bool move_snapshot(Snapshot& snapshot, const WorldTransform& transform);

/// The place that the snapshot's newest image shows. Its features are the snapshot's tracks, in their order.
[[nodiscard]] Place place_of(const Snapshot& snapshot);

}  // namespace covey
