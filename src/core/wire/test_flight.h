#pragma once

#include <stdexcept>

#include "testing/scene.h"
#include "wire/bytes.h"
#include "wire/snapshot.h"

namespace covey::testing {

/// One robot of the synthetic scene, flown until it has SLAM features and a frame at which VIO features finish.
struct Flight {
  explicit Flight(const Scene::Options& options)
      : scene(options), odometry(filter, options.calibration, paper_options()) {
    odometry.start_from(scene.first_state());
    for (int frame = 0; frame < 20 || odometry.finished().size() < 8; ++frame) {
      if (frame == 1000) throw std::runtime_error("the flight has no frame at which eight VIO features finish");
      scene.feed(odometry);
      odometry.step();
    }
  }

  [[nodiscard]] Snapshot snapshot(const std::string& sender, int64_t last_frame = 100, bool historical = true) const {
    Snapshot snapshot = take_snapshot(odometry, nullptr, 12).value();
    snapshot.sender = sender;
    snapshot.key.session = hash_of(sender);
    snapshot.last_frame = last_frame;
    snapshot.historical = historical;
    return snapshot;
  }

  /// With the paper's window of the last frames, VIO features finish in large batches.
  [[nodiscard]] static OdometryOptions paper_options() {
    return {.tracker = {},
            .slam_features = 12,
            .map_landmarks = 0,
            .refined = {},
            .keyframes = false,
            .find_time_offset = false,
            .learn_pixel_noise = false,
            .find_faults = false,
            .variable_cols = 100};
  }

  Scene scene;
  Filter filter;
  Odometry odometry;
};

}  // namespace covey::testing
