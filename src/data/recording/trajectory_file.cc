#include "recording/trajectory_file.h"

#include <fmt/core.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "text/cut_row.h"
#include "text/table.h"

namespace covey {
namespace {

enum PoseColumn : size_t { kPosition = 1, kQuaternion = 4, kVelocity = 8, kGyroBias = 11, kAccelBias = 14 };

TableLayout pose_layout(StampUnit usual_unit) {
  return {{"px tx x prsrx", "py ty y prsry", "pz tz z prsrz", "qw qrsw", "qx qrsx", "qy qrsy", "qz qrsz", "vx vrsrx",
           "vy vrsry", "vz vrsrz", "bwx bgx bwrssx", "bwy bgy bwrssy", "bwz bgz bwrssz", "bax barssx", "bay barssy",
           "baz barssz"},
          7,
          {usual_unit, 0.025},
          "timestamp tx ty tz qx qy qz qw (TUM), or timestamp,px,py,pz,qw,qx,qy,qz (EuRoC)"};
}

TruthSample read_pose(const TableReader& table, bool w_last) {
  TruthSample sample;
  sample.t_ns = table.stamp_ns();
  sample.T_world_imu.translation = table.vector3(kPosition);
  const Eigen::Vector3d axis = table.vector3(w_last ? kQuaternion : kQuaternion + 1);
  const Eigen::Quaterniond q(table.number(w_last ? kQuaternion + 3 : kQuaternion), axis.x(), axis.y(), axis.z());
  if (!(std::abs(q.norm() - 1) < 0.02)) {
    table.fail(fmt::format("the quaternion has length {:.3g}, not 1. Check the columns, or remove the row.", q.norm()));
  }
  sample.T_world_imu.rotation = q.normalized().toRotationMatrix();
  if (table.has(kVelocity)) sample.velocity = table.vector3(kVelocity);
  if (table.has(kGyroBias)) sample.gyro_bias = table.vector3(kGyroBias);
  if (table.has(kAccelBias)) sample.accel_bias = table.vector3(kAccelBias);
  return sample;
}

/// Reads from the current row on.
std::vector<TruthSample> read_poses(TableReader& table, bool w_last) {
  std::vector<TruthSample> poses;
  do {
    poses.push_back(read_pose(table, w_last));
  } while (table.next());
  put_in_order(poses);
  return poses;
}

}  // namespace

std::vector<TruthSample> read_trajectory(const std::filesystem::path& file) {
  TableReader table(file, pose_layout(StampUnit::kSeconds));
  table.next();
  if (table.named()) return read_poses(table, false);
  const bool blanks = table.separator() == kBlanks;
  const bool tum = table.width() <= kVelocity && blanks && table.unit() == StampUnit::kSeconds;
  const bool euroc = table.width() == kAccelBias + 3 || (!blanks && table.unit() == StampUnit::kNanoseconds);
  if (!tum && !euroc) {
    table.fail(
        "nothing says whether the quaternion's w is first or last. Add a header, such as "
        "'# timestamp tx ty tz qx qy qz qw'.");
  }
  return read_poses(table, tum);
}

std::vector<TruthSample> read_euroc_truth(const std::filesystem::path& file) {
  TableReader table(file, pose_layout(StampUnit::kNanoseconds));
  table.next();
  // A last row that is cut short only ends the truth one sample sooner.
  std::vector<TruthSample> poses{read_pose(table, false)};
  while (table.next() && read_unless_cut(table, [&] { poses.push_back(read_pose(table, false)); })) continue;
  put_in_order(poses);
  return poses;
}

std::vector<StampedCovariance> read_covariances(const std::filesystem::path& file) {
  constexpr size_t kValues = 36;
  std::vector<std::string> names;
  names.reserve(kValues);
  for (size_t i = 0; i < kValues; ++i) names.push_back(fmt::format("c{}{}", i / 6, i % 6));
  TableReader table(file, {{names.begin(), names.end()},
                           kValues,
                           {StampUnit::kNanoseconds, 0.05},
                           "timestamp [ns], then c00 to c55: a 6 x 6 covariance, row by row"});
  std::vector<StampedCovariance> rows;
  while (table.next()) {
    StampedCovariance& row = rows.emplace_back();
    row.t_ns = table.stamp_ns();
    for (int i = 0; i < 6 * 6; ++i) row.covariance(i / 6, i % 6) = table.number(1 + i);
  }
  std::stable_sort(rows.begin(), rows.end(), [](const auto& a, const auto& b) { return a.t_ns < b.t_ns; });
  return rows;
}

}  // namespace covey
