#pragma once

#include "covey/estimate.h"
#include "odometry/feature_update.h"

namespace covey {

/// Judges a running filter by what its camera says of it.
class Health {
 public:
  struct Frame {
    int64_t t_ns = 0;
    size_t tracks = 0;
    GateCounts gates;
    bool at_rest = false;
    bool update_failed = false;  ///< That counts as if all tracks had disagreed.
    bool has_range = true;       ///< The filter has measured or guessed the range of its scene.
    bool is_groping = false;     ///< It has left a rest too slowly to measure one.
    size_t failing_tracks = 0;   ///< Those in view that have failed their last gate.
  };

  void add(const Frame& frame);

  [[nodiscard]] Status status() const { return status_; }
  /// Whether most tracks disagree with the filter at present.
  [[nodiscard]] bool is_contradicted() const { return contradicted_s_ > 0; }
  /// Whether they have for so long that it is the filter that is wrong.
  [[nodiscard]] bool has_diverged() const;
  /// Whether the tracks have long shown parallax, but the path is too vague to turn it into any depth. A linear filter
  /// does not find its way out of that, whereas a new start does.
  [[nodiscard]] bool is_stuck() const { return is_stuck_; }
  /// Whether no track has corrected the filter for longer than is usual.
  [[nodiscard]] bool is_unaided() const;
  /// Whether its tracks are few, or many of them fail, or it gropes.
  [[nodiscard]] bool has_little_to_go_on() const { return has_little_; }

 private:
  Status status_ = Status::kTracking;
  std::optional<int64_t> last_ns_;
  double passed_ = 0;  ///< Fading sums.
  double failed_ = 0;
  std::optional<int64_t> vague_since_ns_;
  bool is_stuck_ = false;
  bool has_little_ = false;
  double unaided_s_ = 0;
  double contradicted_s_ = 0;
};

}  // namespace covey
