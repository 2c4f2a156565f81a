#include "cli/map_command.h"

#include <fmt/core.h>

#include "cli/map_saver.h"
#include "maps/map_file.h"
#include "text/text_file.h"

namespace covey {
namespace {

constexpr const char* kSeveralWorlds = "Each world has a frame of its own. A run that passes through two joins them.\n";

}  // namespace

void map_info_command(const MapArguments& arguments) {
  const Map map = read_map(arguments.file);
  const std::vector<MapWorld> worlds = map.worlds();
  const std::vector<Anchor> anchors = map.anchors();
  fmt::print("{}: a whole map of version {}, {:.1f} MB, with {}\n", arguments.file, read_map_version(arguments.file),
             1e-6 * static_cast<double>(std::filesystem::file_size(arguments.file)), counted(worlds.size(), "world"));
  for (const MapWorld& world : worlds) {
    fmt::print("  {}: {} and {}\n", excerpt(world.name), counted(world.windows, "window"),
               counted(map.landmarks(world.name).size(), "landmark"));
    fmt::print("    seen from x {:.1f} to {:.1f}, y {:.1f} to {:.1f}, z {:.1f} to {:.1f} m\n", world.lowest.x(),
               world.highest.x(), world.lowest.y(), world.highest.y(), world.lowest.z(), world.highest.z());
    for (const Anchor& anchor : anchors) {
      if (anchor.world != world.name) continue;
      const Eigen::Vector3d& at = anchor.T_world_anchor.translation;
      fmt::print("    anchor '{}' at x {:.2f}, y {:.2f}, z {:.2f} m, set by {}\n", excerpt(anchor.name), at.x(), at.y(),
                 at.z(), excerpt(anchor.creator));
    }
  }
  if (worlds.size() > 1) fmt::print("{}", kSeveralWorlds);
}

void map_export_command(const MapArguments& arguments) {
  const Map map = read_map(arguments.file);
  if (std::error_code ignored; std::filesystem::equivalent(arguments.file, arguments.out, ignored)) {
    throw InputError(fmt::format("{}: is the map itself. Name another file for the point cloud.", arguments.out));
  }
  check_writable(arguments.out, arguments.overwrite);
  fmt::print("{}: {}\n", arguments.out, counted(write_ply(arguments.out, map), "landmark"));
}

void map_merge_command(const MapArguments& arguments) {
  check_writable(arguments.out, arguments.overwrite);
  std::vector<Map> maps;
  maps.reserve(arguments.files.size());
  for (const std::string& file : arguments.files) maps.push_back(read_map(file));
  const Map map = merge_maps(maps);
  fmt::print("{}\n", save_map(arguments.out, map));
  if (map.worlds().size() > 1) fmt::print("{}", kSeveralWorlds);
}

}  // namespace covey
