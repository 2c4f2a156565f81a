#pragma once

#include "refine/refine.h"
#include "results/output_folder.h"

namespace covey {

struct ColmapOptions {
  bool must_be_pinhole = false;
  /// A robot's image of one camera at a stamp, or an empty one. It is asked for in order of time.
  std::function<Image(size_t robot, int64_t stamp_ns, int camera)> read_image;
};

struct ColmapCounts {
  size_t models = 0;
  size_t images = 0;
  size_t missing_images = 0;
  size_t points = 0;
  size_t observations = 0;
  size_t dropped_observations = 0;  ///< Those that COLMAP's own filter would drop.
  double error_sum_px = 0;
};

/// Stages `images/` and a text model of each world in `sparse/0`, `sparse/1` and so on, with the keyframes that see a
/// point. The first model is at the top too.
ColmapCounts write_colmap(const OutputFolder& out, const refine::Refinement& refinement,
                          std::span<const std::string> robots, const ColmapOptions& options);

}  // namespace covey
