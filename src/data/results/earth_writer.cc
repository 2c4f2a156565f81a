#include "results/earth_writer.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

namespace covey {

void EarthWriter::write(const Estimate& estimate) {
  // Fine enough for a map, and 100 km of it take 5 MB.
  constexpr double kTrackStepM = 0.5;
  if (!estimate.earth) return last_ecef_.reset();
  if (!table_) {
    table_.emplace(folder_ / kGeodeticFile);
    table_->write("#timestamp [ns],latitude [deg],longitude [deg],height [m],cee,cen,ceu,cne,cnn,cnu,cue,cun,cuu\n");
  }
  const Eigen::Vector3d& point = estimate.earth->T_ecef_imu.translation;
  const Geodetic position = geodetic_of(point);
  std::string row = fmt::format("{},{:.10f},{:.10f},{:.4f}", estimate.t_ns, position.latitude_deg,
                                position.longitude_deg, position.height_m);
  for (const double value : estimate.earth->covariance.reshaped()) row += fmt::format(",{}", value);
  table_->write(row + '\n');

  if (last_ecef_ && (point - *last_ecef_).norm() < kTrackStepM) return;
  // RFC 7946 asks that no line cross the antimeridian.
  if (!last_ecef_ || std::abs(position.longitude_deg - lines_.back().back().longitude_deg) > 180) lines_.emplace_back();
  lines_.back().push_back(position);
  last_ecef_ = point;
}

void EarthWriter::flush() {
  if (table_) table_->flush();
}

void EarthWriter::close() {
  if (!table_) return;
  table_->close();
  const auto rounded = [](double value, double steps) { return std::round(value * steps) / steps; };
  nlohmann::json lines = nlohmann::json::array();
  for (const std::vector<Geodetic>& line : lines_) {
    nlohmann::json& points = lines.emplace_back(nlohmann::json::array());
    for (const Geodetic& p : line)
      points.push_back({rounded(p.longitude_deg, 1e8), rounded(p.latitude_deg, 1e8), rounded(p.height_m, 1e3)});
    if (points.size() == 1) points.push_back(nlohmann::json(points[0]));  // A line has two points at least.
  }
  const nlohmann::json feature{{"type", "Feature"},
                               {"properties", {{"name", folder_.filename().string()}, {"format", 1}}},
                               {"geometry", {{"type", "MultiLineString"}, {"coordinates", std::move(lines)}}}};
  write_file(folder_ / kTrackFile, feature.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) + '\n');
}

}  // namespace covey
