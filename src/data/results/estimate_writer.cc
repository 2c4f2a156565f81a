#include "results/estimate_writer.h"

#include <fmt/core.h>

#include <utility>

#include "results/result_cells.h"
#include "text/robot_name.h"

namespace covey {
namespace {

constexpr const char* kStatusFile = "status.csv";

std::filesystem::path stage_robot_folder(const OutputFolder& out, const std::string& robot) {
  check_robot_name(robot);
  return out.stage(std::filesystem::path(robot) / kStatusFile).parent_path();
}

}  // namespace

EstimateWriter::EstimateWriter(const OutputFolder& out, const std::string& robot)
    : EstimateWriter(stage_robot_folder(out, robot)) {}

EstimateWriter::EstimateWriter(const std::filesystem::path& folder)
    : trajectory_(folder),
      odometry_(folder / "odometry.txt"),
      status_(folder / kStatusFile),
      frames_(folder / "frames.csv"),
      peers_(folder),
      earth_(folder) {
  frames_.write("#timestamp [ns],image_timestamp [ns],image\n");
  status_.write("#timestamp [ns],status,world\n");
}

void EstimateWriter::write(const Estimate& estimate, std::string_view image, std::optional<int64_t> image_stamp_ns) {
  trajectory_.place(estimate.placements);
  trajectory_.write(estimate);
  earth_.write(estimate);
  odometry_.write(pose_line(estimate.t_ns, estimate.T_odom_imu));
  frames_.write(
      fmt::format("{},{},{}\n", estimate.t_ns, image_stamp_ns.value_or(estimate.frame_stamp_ns), text_cell(image)));
  for (const std::string& world : estimate.parted_from) {
    status_.write(fmt::format("{},parted,{}\n", estimate.t_ns, quoted_cell(world)));
    last_status_.clear();
  }
  std::string status = fmt::format("{},{}", name_of(estimate.status), quoted_cell(estimate.world));
  if (status != last_status_) status_.write(fmt::format("{},{}\n", estimate.t_ns, status));
  last_status_ = std::move(status);
}

void EstimateWriter::flush() {
  trajectory_.flush();
  odometry_.flush();
  status_.flush();
  frames_.flush();
  peers_.flush();
  earth_.flush();
}

void EstimateWriter::close(std::span<const Placement> placements) {
  odometry_.close();
  status_.close();
  frames_.close();
  peers_.close();
  earth_.close();
  trajectory_.place(placements);
  trajectory_.close();
}

}  // namespace covey
