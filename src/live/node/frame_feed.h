#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "calibration/expected_size.h"
#include "covey/calibration.h"
#include "node/backlog.h"
#include "node/stamp_mender.h"
#include "recording/pictures.h"

namespace covey::live {

/// Makes of the cameras' shots the frames that a robot takes, with the remedies that a recording's images get.
class FrameFeed {
 public:
  FrameFeed(std::span<const CameraCalibration> cameras, int64_t max_lag_ns);

  void add(size_t camera, Shot shot);

  /// As Backlog's.
  [[nodiscard]] std::optional<std::vector<Shot>> next(int64_t reached_ns) { return backlog_.next(reached_ns); }
  void clear() { backlog_.clear(); }

  /// Empty for the last picture again. Throws InputError if the shot cannot be decoded.
  [[nodiscard]] View decode(size_t camera, const Shot& shot);

  [[nodiscard]] const Backlog& backlog() const { return backlog_; }
  /// Whether the second camera, of which nothing is heard, takes its pictures from the first one's frames.
  [[nodiscard]] bool shares_frames() const { return shares_frames_; }
  /// What has been worked around, as clauses for the user.
  [[nodiscard]] std::vector<std::string> repairs(size_t camera) const;

 private:
  struct Camera {
    ExpectedSize size;
    MendedQueue<Shot> queue = {};
    RepeatedPictures detector = {};
    int64_t received = 0;
    size_t decoded = 0;
    bool holds_two = false;
    bool has_filled_range = false;
    bool was_stretched = false;
    bool has_repeated = false;
  };

  [[nodiscard]] bool holds_second_picture(const Shot& shot) const;

  std::vector<Camera> cameras_;
  Backlog backlog_;
  bool shares_frames_ = false;
};

}  // namespace covey::live
