#pragma once

#include "recording/recording_spec.h"
#include "recording/streams.h"

namespace covey {

/// Whether `folder` holds `mav0`, or is one.
[[nodiscard]] bool is_euroc_folder(const std::filesystem::path& folder);

/// Opens an EuRoC or TUM-VI folder. Throws InputError.
[[nodiscard]] Streams open_euroc_folder(const RecordingSpec& spec);

}  // namespace covey
