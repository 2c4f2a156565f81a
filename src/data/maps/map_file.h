#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "covey/map.h"
#include "covey/settings.h"

namespace covey {

/// Throws InputError with the file's name, the cause and the remedy.
[[nodiscard]] Map read_map(const std::filesystem::path& file);
/// The version of the format of a map that read_map() has accepted.
[[nodiscard]] uint32_t read_map_version(const std::filesystem::path& file);

/// Replaces `file` at once, so a kill or a full disk leaves what was there whole. Throws std::runtime_error.
void write_map(const std::filesystem::path& file, const Map& map);

/// One map of all that saved maps cover. Of windows with the same viewpoint, it keeps the one with the least drift.
[[nodiscard]] Map merge_maps(std::span<const Map> maps);

/// Writes the landmarks as a PLY point cloud in the same way, and returns their number.
size_t write_ply(const std::filesystem::path& file, const Map& map);

/// Throws InputError if `file` could not be written or, unless `overwrite`, exists.
void check_writable(const std::filesystem::path& file, bool overwrite);

/// The `--map` and `--save-map` of a command.
struct MapFiles {
  std::vector<std::string> to_load;
  std::string to_save;

  /// Reads the maps, and checks at once that one can be saved. A map that is loaded may be replaced unasked, as the
  /// new one extends it. Throws InputError.
  [[nodiscard]] std::vector<Map> load(const Settings& settings, bool overwrite) const;
};

}  // namespace covey
