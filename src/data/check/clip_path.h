#pragma once

#include <span>

#include "check/clips.h"
#include "refine/problem.h"

namespace covey::check {

/// Some evenly spaced frames of a clip, and the tracks that are in at least three of them, by their first frame.
struct Keyframes {
  struct Sighting {
    int frame = 0;
    Vector2d pixel;
  };

  std::vector<int64_t> stamps_ns;
  std::vector<std::vector<Sighting>> tracks;
};

[[nodiscard]] Keyframes choose_keyframes(const Clip& clip, int64_t step_ns);

/// A clip with its unknowns.
struct ClipPath {
  Keyframes keyframes;
  std::vector<ImuSample> imu;
  std::vector<Navigation> states = {};         ///< For each keyframe.
  std::vector<InverseDepthPoint> points = {};  ///< For each track, from the first camera.
  double error_px = 0;                         ///< The median, once adjusted.
};

/// One chain for the adjuster, in which each clip is a stretch and each track has its own landmark. The clips are in
/// order of time, and their states are `shift_s` after their stamps. Nothing of the rig is free yet.
[[nodiscard]] refine::Problem problem_of(std::span<const ClipPath> clips, const CameraCalibration& camera,
                                         double shift_s, const ImuNoise& noise);

/// For a rough guess: the tracks' noise is taken so many times, and the points are found anew after each step.
void adjust_loosely(refine::Problem& problem, float looseness, int most_steps);

/// Takes the states, points and errors back from the clips' problem.
void read_paths(const refine::Problem& problem, std::span<ClipPath> clips);

/// The median over the clips.
[[nodiscard]] double error_px_of(std::span<const ClipPath> clips);

}  // namespace covey::check
