#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "covey/estimate.h"
#include "covey/team.h"
#include "results/earth_writer.h"
#include "results/output_folder.h"
#include "results/peer_writer.h"
#include "results/trajectory_writer.h"

namespace covey {

/// Writes a robot's `trajectory.txt`, `covariance.csv`, `odometry.txt`, `status.csv`, `frames.csv`, `peers.csv` and its
/// place on the earth as the estimates come. The first two are written anew when worlds merge or part, and at the end,
/// which takes as long as they are.
class EstimateWriter {
 public:
  /// Into `<robot>/` of what `out` is to commit.
  EstimateWriter(const OutputFolder& out, const std::string& robot);
  /// Straight into `folder`, which exists, for results that must outlast a kill.
  explicit EstimateWriter(const std::filesystem::path& folder);

  /// `image` names the estimate's image, and `image_stamp_ns` is the stamp that it came with, if that was mended.
  void write(const Estimate& estimate, std::string_view image = "", std::optional<int64_t> image_stamp_ns = {});
  /// Takes what Robot::peers() gives after each new estimate.
  void write_peers(std::span<const Peer> peers) { peers_.write(peers); }
  void flush();
  /// `placements` are those of the robot's last summary.
  void close(std::span<const Placement> placements);

 private:
  TrajectoryWriter trajectory_;
  OutputFile odometry_;
  OutputFile status_;
  OutputFile frames_;
  PeerWriter peers_;
  EarthWriter earth_;
  std::string last_status_;
};

}  // namespace covey
