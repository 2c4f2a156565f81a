#pragma once

#include <span>
#include <vector>

#include "covey/measurements.h"
#include "filter/window.h"

namespace covey {

/// One feature's pixels in the window, oldest first.
struct Track {
  int64_t id = 0;
  int64_t landmark_id = kNoLandmark;
  std::vector<Observation> observations;
  std::vector<Vector3d> bearings;  ///< Of each observation, in its camera.
  int used = 0;                    ///< The first observations, which no update may use again.
  int landmark = kNoSlot;          ///< Its slot in the state, for a SLAM feature.
  int misses = 0;                  ///< Gates failed in a row.
  bool moves = false;              ///< It has leapt while the camera was at rest.
  double misfit = 0;  ///< Its recent squared residuals, in units of the usual noise, and how many they are.
  double freedoms = 0;
  Vector2d residual = Vector2d::Zero();  ///< Of a SLAM feature, in the first camera's last image.
  std::vector<int64_t> earlier_ids;      ///< This robot's past tracks of the same corner, as far as they are known.

  [[nodiscard]] int size() const { return static_cast<int>(observations.size()); }
  [[nodiscard]] std::span<const Observation> unused() const { return std::span(observations).subspan(used); }
  [[nodiscard]] bool seen_in(int slot) const { return !observations.empty() && observations.back().slot == slot; }
  /// Of the first camera's pixel in that slot.
  [[nodiscard]] std::optional<int> index_in(int slot) const;
  [[nodiscard]] Ray ray(const Window& window, int index) const {
    return window.ray(observations[index], bearings[index]);
  }

  /// Takes more squared residuals, and returns the weight for the track's rows: at most 1, and less for a noisy track.
  double weigh_in(double squared_distance, int degrees_of_freedom);
};

/// The tracks that have pixels in the window, by rising id. Their memory is recycled.
class TrackTable {
 public:
  /// Adds the pixels of one image. Skips those that the lens cannot have seen, and repeats of a track.
  void observe(std::span<const TrackPoint> points, int slot, int camera_index, const Camera& camera);

  /// Removes the pixels of a pose that leaves the window, and the tracks that have no other.
  void forget(int slot);

  void clear() {
    for (Track& track : tracks()) track = {};
    size_ = 0;
  }

  [[nodiscard]] std::span<Track> tracks() { return std::span(tracks_).first(size_); }
  [[nodiscard]] std::span<const Track> tracks() const { return std::span(tracks_).first(size_); }
  [[nodiscard]] Track* find(int64_t id);

 private:
  Track& find_or_add(int64_t id);

  std::vector<Track> tracks_;  ///< Those past size_ are spare.
  size_t size_ = 0;
};

}  // namespace covey
