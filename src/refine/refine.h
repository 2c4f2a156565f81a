#pragma once

#include <functional>
#include <set>

#include "wire/log.h"
#include "wire/saved_map.h"

namespace covey::refine {

struct Options {
  size_t threads = 1;  ///< No result depends on it.
  std::function<void(size_t done, size_t total)> on_progress = {};
  /// The map that the robots made live, if any. The refined map takes over its anchors, and those of its windows
  /// that are `given`: they come from maps that the robots had loaded.
  const SavedMap* live_map = nullptr;
  std::set<SavedWindow::Id> given = {};
};

struct RefinedFrame {
  int64_t stamp_ns = 0;  ///< On the camera's clock.
  int64_t t_ns = 0;      ///< On the IMU's.
  Pose T_world_imu;
  /// Both along the IMU's axes, while the image was read out.
  Vector3d turn_rate;
  Vector3d velocity;
};

/// Frames of one robot that have one calibration and one world.
struct RefinedPiece {
  std::string world;
  Calibration calibration;
  std::vector<RefinedFrame> frames;
};

struct RefinedPoint {
  /// Its raw pixel in one image. `frame` is an index in that piece.
  struct Sighting {
    int robot, piece, frame, camera;
    float u, v;
  };

  Vector3d position;
  float sigma_m = 0;  ///< Along its worst axis, against the cameras that saw it.
  uint8_t grey = 0;
  std::vector<Sighting> sightings;  ///< At least one.
};

struct Refinement {
  std::vector<std::vector<RefinedPiece>> robots;  ///< For each log, in order of time.
  std::vector<RefinedPoint> points;               ///< The landmarks whose range is known.
  SavedMap map;
  /// The median track's error with the robots' own poses, and with the refined ones.
  double live_error_px = 0;
  double error_px = 0;
  std::vector<std::string> remarks;  ///< Whole sentences on the robots that it has joined or parted.

  [[nodiscard]] const std::string& world_of(const RefinedPoint& point) const {
    return robots[point.sightings[0].robot][point.sightings[0].piece].world;
  }
};

/// Adjusts all keyframes, landmarks and calibrations of some logs jointly. Throws std::runtime_error, with the cause,
/// if that fails or fits the measurements worse than the robots' own poses do.
[[nodiscard]] Refinement refine(std::span<const Log> logs, const Options& options);

}  // namespace covey::refine
