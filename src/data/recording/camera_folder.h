#pragma once

#include "recording/streams.h"

namespace covey {

/// One `camN` folder of a recording: images or the frames of a video, listed in `data.csv`; or else `tracks.csv`.
///
/// Checks the whole table and the first image against `size`, so that most faults show before a run starts. Throws
/// InputError; appends what it works around to `warnings`.
[[nodiscard]] std::unique_ptr<CameraStream> open_camera_folder(const std::filesystem::path& folder,
                                                               const ExpectedSize& size, size_t camera,
                                                               std::vector<std::string>& warnings);

}  // namespace covey
