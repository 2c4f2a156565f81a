#include "models/refined_files.h"

#include <fmt/core.h>

#include <map>

#include "calibration/calibration_output.h"
#include "results/result_cells.h"
#include "text/text_file.h"

namespace covey {
namespace {

// Viewers show a colour, and not a grey value.
void write_cloud(const std::filesystem::path& path, const refine::Refinement& refinement) {
  const std::vector<std::string> worlds = worlds_of(refinement);
  OutputFile file(path);
  file.write("ply\nformat binary_little_endian 1.0\n");
  for (size_t i = 0; i < worlds.size(); ++i) file.write(fmt::format("comment world {} is {}\n", i, excerpt(worlds[i])));
  file.write(
      fmt::format("element vertex {}\nproperty float x\nproperty float y\nproperty float z\nproperty int world\n"
                  "property uchar red\nproperty uchar green\nproperty uchar blue\nproperty float sigma\nend_header\n",
                  refinement.points.size()));
  for (const refine::RefinedPoint& point : refinement.points) {
    ByteWriter vertex;
    for (const double value : point.position) vertex.put<float>(static_cast<float>(value));
    vertex.put<int32_t>(static_cast<int32_t>(std::ranges::find(worlds, refinement.world_of(point)) - worlds.begin()));
    for (int channel = 0; channel < 3; ++channel) vertex.put<uint8_t>(point.grey);
    vertex.put<float>(point.sigma_m);
    file.write({reinterpret_cast<const char*>(vertex.bytes().data()), vertex.bytes().size()});
  }
  file.close();
}

}  // namespace

std::vector<std::string> worlds_of(const refine::Refinement& refinement) {
  std::map<std::string, size_t> frames;
  for (const std::vector<refine::RefinedPiece>& pieces : refinement.robots) {
    for (const refine::RefinedPiece& piece : pieces) frames[piece.world] += piece.frames.size();
  }
  std::vector<std::string> worlds;
  worlds.reserve(frames.size());
  for (const auto& [world, count] : frames) worlds.push_back(world);
  std::ranges::stable_sort(worlds, std::greater(), [&frames](const std::string& world) { return frames[world]; });
  return worlds;
}

void write_refinement(const OutputFolder& out, std::span<const std::string> robots,
                      const refine::Refinement& refinement) {
  for (size_t i = 0; i < robots.size(); ++i) {
    if (refinement.robots[i].empty()) continue;
    const std::filesystem::path folder = robots[i];
    OutputFile poses(out.stage(folder / kRefinedFile));
    int64_t last_ns = INT64_MIN;
    for (const refine::RefinedPiece& piece : refinement.robots[i]) {
      for (const refine::RefinedFrame& frame : piece.frames) {
        // Where the offset of the clocks has stepped back, a frame may come before the last.
        if (frame.t_ns <= last_ns) continue;
        poses.write(pose_line(frame.t_ns, frame.T_world_imu));
        last_ns = frame.t_ns;
      }
    }
    poses.close();
    write_file(out.stage(folder / kRefinedCalibrationFile),
               calibration_yaml(refinement.robots[i].back().calibration, {},
                                "# The sensors as Covey refined them, for --calib.\n"));
  }
  write_cloud(out.stage(kRefinedCloudFile), refinement);
}

}  // namespace covey
