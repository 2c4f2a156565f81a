#pragma once

#include "recording/recording_spec.h"
#include "recording/streams.h"

namespace covey {

/// Whether `path` is a video, or a folder that holds one. Throws InputError for a folder with several.
[[nodiscard]] bool is_video_recording(const std::filesystem::path& path);

/// Opens a video with the tables beside it, which are known by their names: one of its frames' stamps, and one of the
/// IMU or one each of the gyro and the accelerometer. Throws InputError.
[[nodiscard]] Streams open_video_recording(const RecordingSpec& spec);

}  // namespace covey
