#pragma once

#include "recording/image_stream.h"

namespace covey {

/// The video among a folder's files, if there is one. Throws InputError if there are several.
[[nodiscard]] std::optional<std::filesystem::path> video_in(const std::filesystem::path& folder);

/// The frames of a video file, each with its stamp from `table`. They are as stored, unless `size` is only that of the
/// pictures which a player has turned upright. Throws InputError; appends what it works around to `warnings`.
[[nodiscard]] ImageList list_video_file(const std::filesystem::path& file, const std::filesystem::path& table,
                                        const ExpectedSize& size, std::vector<std::string>& warnings);

}  // namespace covey
