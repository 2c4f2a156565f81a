#pragma once

#include <filesystem>

#include "images/video.h"

namespace covey {

/// Whether the name ends like that of a video: `.mp4`, `.mov`, `.mkv`, `.avi`, `.h264` and so on.
[[nodiscard]] bool is_video_name(const std::filesystem::path& file);

struct VideoFile {
  std::shared_ptr<Video> video;
  /// Those that a player goes through. A file that was trimmed has more.
  std::vector<size_t> pictures = {};
  std::vector<double> times_s = {};  ///< Of each of those, by the file's own clock. Empty if it has none.
  int quarter_turns = 0;             ///< By which a player turns them clockwise, from 0 to 3.
};

/// Reads through the file's first video stream, and decodes nothing. Throws InputError, which names the file.
[[nodiscard]] VideoFile open_video_file(const std::filesystem::path& file);

}  // namespace covey
