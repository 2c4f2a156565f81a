#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <vector>

namespace covey {

struct FrameStamps {
  std::vector<std::optional<int64_t>> rows_ns;  ///< A void cell gives nothing for its frame.
  bool has_sure_start = false;  ///< That no frame's stamp can be missing before the first that is given.
};

/// The stamps of a table that has a row for each frame of a video. Of several columns of times it takes the sensor's,
/// and not the wall clock's. Throws InputError.
[[nodiscard]] FrameStamps read_frame_stamps(const std::filesystem::path& file);

struct StampedFrame {
  size_t frame = 0;
  int64_t stamp_ns = 0;
};

/// For a video and a table of different lengths, pairs the frames with the stamps by the steps between the video's own
/// times. Both must begin together. Either one ends early, or they end together and have gaps; anything else could be
/// paired in several ways, and gives nothing.
[[nodiscard]] std::optional<std::vector<StampedFrame>> pair_by_steps(std::span<const double> times_s,
                                                                     std::span<const int64_t> stamps_ns);

}  // namespace covey
