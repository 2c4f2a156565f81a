#include "models/colmap.h"

#include <fmt/core.h>

#include <map>

#include "images/png_writer.h"
#include "models/colmap_lens.h"
#include "models/refined_files.h"

namespace covey {
namespace {

/// COLMAP's mapper drops an observation with a larger error.
constexpr double kMostErrorPx = 4;

/// The robot, the piece, the frame and the camera, and so in the order in which a recording is read.
using ImageKey = std::array<int, 4>;

struct ModelImage {
  size_t id = 0;
  size_t observations = 0;
  std::string cells;
};

class ModelWriter {
 public:
  ModelWriter(const refine::Refinement& refinement, const ColmapOptions& options, ColmapCounts& counts)
      : refinement_(refinement), options_(options), counts_(counts) {
    for (const refine::RefinedPoint& point : refinement.points) {
      for (const refine::RefinedPoint::Sighting& sighting : point.sightings) {
        const ImageKey key{sighting.robot, sighting.piece, sighting.frame, sighting.camera};
        auto& [sum, count] = inverse_ranges_[key];
        sum += 1 / (T_cam_world(key) * point.position).norm();
        ++count;
      }
    }
  }

  /// The line of `points3D.txt`, or none for a point that fewer than two images show.
  std::string add_point(const refine::RefinedPoint& point) {
    std::map<ImageKey, Vector2d> pixels;
    double sum_px = 0;
    for (const auto& [robot, piece, frame, camera, u, v] : point.sightings) {
      const ImageKey key{robot, piece, frame, camera};
      const ColmapLens& lens = lens_of(key).second;
      const std::optional<Vector2d> seen = lens.convert(Vector2d(u, v), turn_rate(key));
      const std::optional<Vector2d> expected = lens.project(T_cam_world(key) * point.position);
      if (!seen || !expected) continue;
      const double error_px = (*seen - *expected).norm();
      if (error_px > kMostErrorPx) {
        ++counts_.dropped_observations;
      } else if (pixels.emplace(key, *seen).second) {
        sum_px += error_px;
      }
    }
    if (pixels.size() < 2) return "";
    const size_t id = ++counts_.points;
    counts_.observations += pixels.size();
    counts_.error_sum_px += sum_px;
    std::string line =
        fmt::format("{0} {1:.6f} {2:.6f} {3:.6f} {4} {4} {4} {5:.3f}", id, point.position.x(), point.position.y(),
                    point.position.z(), point.grey, sum_px / static_cast<double>(pixels.size()));
    for (const auto& [key, pixel] : pixels) {
      ModelImage& image = images_[key];
      if (image.id == 0) image.id = images_.size();
      line += fmt::format(" {} {}", image.id, image.observations);
      image.cells +=
          fmt::format("{}{:.2f} {:.2f} {}", image.observations++ > 0 ? " " : "", pixel.x() + 0.5, pixel.y() + 0.5, id);
    }
    return line + '\n';
  }

  void write_cameras(const std::filesystem::path& path) const {
    std::string text = "# CAMERA_ID MODEL WIDTH HEIGHT PARAMS[]\n";
    for (const auto& [key, lens] : lenses_) text += fmt::format("{} {}\n", lens.first, lens.second.cells());
    write_file(path, text);
  }

  void write_images(const OutputFolder& out, const std::filesystem::path& path, std::span<const std::string> robots) {
    OutputFile file(path);
    file.write("# IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME\n# POINTS2D[] as (X Y POINT3D_ID)\n");
    for (const auto& [key, image] : images_) {
      const auto [robot, piece, frame, camera] = key;
      const int64_t stamp_ns = refinement_.robots[robot][piece].frames[frame].stamp_ns;
      // A name ends at the first blank. The number keeps apart robots whose names differ only in those.
      std::string name = fmt::format("{}_{}_cam{}_{}.png", robot, robots[robot], camera, stamp_ns);
      std::ranges::replace(name, ' ', '_');
      const Pose pose = T_cam_world(key);
      const Eigen::Quaterniond q(pose.rotation);
      file.write(fmt::format("{} {} {} {} {} {} {} {} {} {}\n{}\n", image.id, q.w(), q.x(), q.y(), q.z(),
                             pose.translation.x(), pose.translation.y(), pose.translation.z(), lens_of(key).first, name,
                             image.cells));
      ++counts_.images;
      Image raw = options_.read_image(robot, stamp_ns, camera);
      const CameraCalibration& calibration = refinement_.robots[robot][piece].calibration.cameras[camera];
      if (raw.width != calibration.width || raw.height != calibration.height) {
        ++counts_.missing_images;
        continue;
      }
      write_file(out.stage(std::filesystem::path("images") / name),
                 encode_png(lens_of(key).second.convert(std::move(raw), turn_rate(key))));
    }
    file.close();
  }

 private:
  [[nodiscard]] Pose T_cam_world(const ImageKey& key) const {
    const refine::RefinedPiece& piece = refinement_.robots[key[0]][key[1]];
    return (piece.frames[key[2]].T_world_imu * piece.calibration.cameras[key[3]].T_imu_cam).inverse();
  }

  /// At the scene's usual range, a move across the line of sight looks like a turn.
  [[nodiscard]] Vector3d turn_rate(const ImageKey& key) const {
    const refine::RefinedPiece& piece = refinement_.robots[key[0]][key[1]];
    const refine::RefinedFrame& frame = piece.frames[key[2]];
    const Pose& T_imu_cam = piece.calibration.cameras[key[3]].T_imu_cam;
    const Vector3d velocity = frame.velocity + frame.turn_rate.cross(T_imu_cam.translation);
    const auto [sum, count] = inverse_ranges_.at(key);
    return T_imu_cam.rotation.transpose() * (frame.turn_rate + sum / count * T_imu_cam.rotation.col(2).cross(velocity));
  }

  const std::pair<size_t, ColmapLens>& lens_of(ImageKey key) {
    key[2] = 0;
    if (const auto known = lenses_.find(key); known != lenses_.end()) return known->second;
    const CameraCalibration& camera = refinement_.robots[key[0]][key[1]].calibration.cameras[key[3]];
    return lenses_.try_emplace(key, lenses_.size() + 1, ColmapLens(camera, options_.must_be_pinhole)).first->second;
  }

  const refine::Refinement& refinement_;
  const ColmapOptions& options_;
  ColmapCounts& counts_;
  std::map<ImageKey, std::pair<size_t, ColmapLens>> lenses_;
  std::map<ImageKey, ModelImage> images_;
  std::map<ImageKey, std::pair<double, int>> inverse_ranges_;  ///< Their sum and their number.
};

}  // namespace

ColmapCounts write_colmap(const OutputFolder& out, const refine::Refinement& refinement,
                          std::span<const std::string> robots, const ColmapOptions& options) {
  ColmapCounts counts;
  for (const std::string& world : worlds_of(refinement)) {
    const std::filesystem::path folder = fmt::format("sparse/{}", counts.models++);
    ModelWriter model(refinement, options, counts);
    OutputFile points(out.stage(folder / "points3D.txt"));
    points.write("# POINT3D_ID X Y Z R G B ERROR TRACK[] as (IMAGE_ID POINT2D_IDX)\n");
    for (const refine::RefinedPoint& point : refinement.points) {
      if (refinement.world_of(point) == world) points.write(model.add_point(point));
    }
    points.close();
    model.write_cameras(out.stage(folder / "cameras.txt"));
    model.write_images(out, out.stage(folder / "images.txt"), robots);
  }
  for (const char* file : {"cameras.txt", "images.txt", "points3D.txt"}) {
    std::filesystem::copy_file(out.stage(std::filesystem::path("sparse/0") / file), out.stage(file));
  }
  return counts;
}

}  // namespace covey
