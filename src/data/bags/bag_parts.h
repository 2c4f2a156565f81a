#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace covey {

/// Whether `path` is named like a bag's file, or is a folder that holds one.
[[nodiscard]] bool is_bag(const std::filesystem::path& path);

/// The name of a bag's file or folder, without extensions such as `.db3.zstd`.
[[nodiscard]] std::string bag_name(const std::filesystem::path& bag);

/// The files of a bag, in order: itself if it is one, or else those that its `metadata.yaml` lists. Where that is
/// absent or unreadable, as after a crash, those of the folder that are numbered like `NAME_0.mcap` or
/// `0_NAME_DATE.mcap`. Throws InputError.
[[nodiscard]] std::vector<std::filesystem::path> bag_parts(const std::filesystem::path& bag);

}  // namespace covey
