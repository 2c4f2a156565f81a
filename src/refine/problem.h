#pragma once

#include "refine/aiding_factor.h"
#include "refine/rig.h"
#include "wire/log.h"

namespace covey::refine {

inline constexpr int kNone = -1;

/// A keyframe, with its unknowns.
struct Node {
  const Keyframe* keyframe = nullptr;  ///< If it comes from a log.
  int chain = 0;
  int stretch = 0;
  bool rests = false;
  Navigation state = {};   ///< At the keyframe's stamp plus Chain::node_offset_s.
  ImuSample reading = {};  ///< The IMU's mean while the image was read out.
  Vector3d turn_acceleration = Vector3d::Zero();
  ImuNoise noise = {};           ///< Since the last node.
  std::vector<int> tracks = {};  ///< For each of the first camera's pixels, or kNone.
  std::vector<AidingFactor> aiding = {};
};

/// Successive nodes that have one calibration. The IMU links those of one stretch, and the biases' walk links all.
struct Chain {
  int first_node = 0;
  int end_node = 0;
  Rig rig;
  Rig prior;
  Rig::Vector prior_sigmas;
  double node_offset_s = 0;
  double sigma_px = 1;     ///< Of its usual track.
  double correlation = 0;  ///< Of a track's errors in successive keyframes.

  /// Errors that last do not average out, so a pixel counts as this share of an independent one.
  [[nodiscard]] double pixel_worth() const { return (1 - correlation) / (1 + correlation); }
};

/// A robot's path from one start to the next.
struct Stretch {
  int log = 0;
  int first_node = 0;
  int end_node = 0;
  int origin_node = 0;  ///< The first that the robot gave a pose for.
  /// The stretch in whose frame it lies. The origin of that one is held still.
  int root = 0;
  const KeyframeGuess* last_guess = nullptr;
  bool is_surveyed = false;  ///< Measurements hold its frame in its world, so that origin is free.
};

struct Pixel {
  int node = 0;
  int camera = 0;
  float u = 0;
  float v = 0;
};

/// One corner as one chain followed it. Its pixels are in the order of their cameras, and then of their nodes.
struct FeatureTrack {
  int first_pixel = 0;
  int end_pixel = 0;
  int leader = 0;        ///< The first of the tracks that show the same landmark.
  int landmark = kNone;  ///< It is kNone for an outlier.
  float sigma_px = 1;
  uint8_t grey = 128;
  int offset = kNone;  ///< In Problem::offsets, if other tracks show its landmark too.
};

/// In 1/m: no camera follows a corner that is nearer. Without parallax, noise alone could put one on the lens.
inline constexpr double kMostInverseRange = 10;

struct Point {
  /// Its coordinates are always (0, 0, inverse range), from a camera of `node`, which carries it along.
  InverseDepthPoint place;
  int node = 0;
  float baseline_m = 0;  ///< As in InverseDepthFit.
};

/// The tracks of one corner begin about so far from their mean.
inline constexpr double kCornerSigmaPx = 0.35;

/// Each follows its own point far more exactly than that. So a track whose landmark others show too has an unknown
/// offset in the image. Its prior has heavy tails, so a false match comes loose and bends nothing.
struct Offset {
  int track = 0;
  Vector2d value_px = Vector2d::Zero();

  [[nodiscard]] double squared_sigmas() const { return value_px.squaredNorm() / (kCornerSigmaPx * kCornerSigmaPx); }
};

/// All unknowns and measurements of a team. It refers to the logs that it was made from.
struct Problem {
  std::span<const Log> logs;
  std::vector<std::vector<ImuSample>> imu;  ///< For each log.
  std::vector<Stretch> stretches;
  std::vector<Chain> chains;
  std::vector<Node> nodes;
  std::vector<FeatureTrack> tracks;  ///< In the order of their first nodes.
  std::vector<Pixel> pixels;
  std::vector<Point> landmarks;
  std::vector<Offset> offsets;
  /// For paths that no accelerometer has measured. Each origin's tilt and biases are then held too, and each inverse
  /// range is drawn to 1. All landmarks must hang on origins.
  bool is_visual = false;
  size_t threads = 1;  ///< No result depends on it.

  [[nodiscard]] const Chain& chain_of(int node) const { return chains[nodes[node].chain]; }
  [[nodiscard]] const Stretch& stretch_of(int node) const { return stretches[nodes[node].stretch]; }
  [[nodiscard]] std::span<const Pixel> pixels_of(const FeatureTrack& track) const {
    return std::span(pixels).subspan(track.first_pixel, track.end_pixel - track.first_pixel);
  }
  [[nodiscard]] const Chain& chain_of(const FeatureTrack& track) const {
    return chain_of(pixels[track.first_pixel].node);
  }
  [[nodiscard]] double seconds_between(int from_node, int to_node) const;

  /// The pose and the motion at the instant of each node's image.
  [[nodiscard]] std::vector<Clone> clones() const;
  [[nodiscard]] Pose T_world_cam(int node) const;
  /// Nothing for a pixel that the lens cannot have seen.
  [[nodiscard]] std::optional<Ray> ray_of(std::span<const Clone> clones, const Pixel& pixel) const;

  /// Moves a stretch and all that lie in its frame, with their landmarks, by a yaw and a shift.
  void move(int root, const Pose& T_new_old);
};

/// The samples between two instants, with one interpolated at each. Beyond the ends, the nearest is held.
[[nodiscard]] std::vector<ImuSample> samples_between(std::span<const ImuSample> imu, int64_t from_ns, int64_t to_ns);

/// Where the IMU alone takes a state, forwards or backwards.
[[nodiscard]] Navigation carried_to(Navigation state, int64_t t_ns, std::span<const ImuSample> imu,
                                    const ImuAxes& axes);

}  // namespace covey::refine
