#include "results/trajectory_writer.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "results/result_cells.h"

namespace covey {
namespace {

constexpr const char* kTrajectoryFile = "trajectory.txt";
constexpr const char* kCovarianceFile = "covariance.csv";

}  // namespace

void TrajectoryWriter::Files::write(const Estimate& estimate) {
  poses.write(pose_line(estimate.t_ns, estimate.T_world_imu));
  covariances.write(fmt::format("{}{}\n", estimate.t_ns, covariance_cells(estimate.covariance)));
}

void TrajectoryWriter::Files::flush() {
  poses.flush();
  covariances.flush();
}

TrajectoryWriter::TrajectoryWriter(std::filesystem::path folder)
    : folder_(std::move(folder)),
      files_{OutputFile(folder_ / kTrajectoryFile), OutputFile(folder_ / kCovarianceFile)},
      given_(folder_) {}

void TrajectoryWriter::write(const Estimate& estimate) {
  files_.write(estimate);
  given_.add(estimate);
}

void TrajectoryWriter::place(std::span<const Placement> placements) {
  if (placements.empty()) return;
  // Whether a kill comes before, between or after the two renames, both files then have the same whole lines.
  files_.flush();
  const auto draft = [this](const char* name) { return folder_ / fmt::format(".{}.new", name); };
  try {
    Files drafts{OutputFile(draft(kTrajectoryFile)), OutputFile(draft(kCovarianceFile))};
    given_.for_each([&](Estimate estimate) {
      const auto holder = std::ranges::find_if(placements, [&](const Placement& p) { return p.holds(estimate.t_ns); });
      if (holder != placements.end()) holder->place(estimate);
      drafts.write(estimate);
    });
    drafts.flush();
    for (const char* name : {kTrajectoryFile, kCovarianceFile}) std::filesystem::rename(draft(name), folder_ / name);
    files_ = std::move(drafts);
  } catch (...) {
    // They may be what has filled the disk.
    std::error_code ignored;
    for (const char* name : {kTrajectoryFile, kCovarianceFile}) std::filesystem::remove(draft(name), ignored);
    throw;
  }
}

void TrajectoryWriter::flush() { files_.flush(); }

void TrajectoryWriter::close() {
  files_.poses.close();
  files_.covariances.close();
}

}  // namespace covey
