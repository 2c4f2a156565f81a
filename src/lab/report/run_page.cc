#include "report/run_page.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "images/png_writer.h"
#include "report/run_digest.h"
#include "report/run_verdict.h"
#include "report/run_warnings.h"

namespace covey::report {
namespace {

/// A figure of each robot; NaN where it has none.
using RobotValues = std::vector<double>;

struct RunFigures {
  RobotValues poses, duration_s, distance_m, ate_m, ate_deg, nees_position, nees_orientation, percent_in_band,
      percent_helped, ms_per_frame, kb_per_s, localized_s, refined_ate_m;
};

/// A node's report is of one robot too, though it may have had a team.
bool has_company(const Run& run) {
  return run.robots.size() != 1 || run.robots[0].result.summary.common_feature_frames > 0;
}

RunFigures figures_of(const Run& run, const std::vector<RobotDigest>& robots) {
  RunFigures figures;
  for (size_t i = 0; i < robots.size(); ++i) {
    const RobotResult& result = run.robots[i].result;
    const RobotSummary& summary = result.summary;
    const eval::Error ate = robots[i].ate.value_or(eval::Error{NAN, NAN});
    const eval::Nees nees = robots[i].nees.value_or(eval::Nees{NAN, NAN});
    figures.poses.push_back(static_cast<double>(summary.poses));
    figures.duration_s.push_back(result.duration_s);
    figures.distance_m.push_back(robots[i].distance_m);
    figures.ate_m.push_back(ate.m);
    figures.refined_ate_m.push_back(robots[i].refined_ate ? robots[i].refined_ate->m : NAN);
    figures.ate_deg.push_back(ate.deg);
    figures.nees_position.push_back(nees.position);
    figures.nees_orientation.push_back(nees.orientation);
    figures.percent_in_band.push_back(100 * robots[i].share_in_band.value_or(NAN));
    figures.percent_helped.push_back(100 * static_cast<double>(summary.common_feature_frames) /
                                     static_cast<double>(summary.frames));
    figures.localized_s.push_back(summary.localized_s.value_or(NAN));
    figures.ms_per_frame.push_back(result.ms_per_frame);
    figures.kb_per_s.push_back(static_cast<double>(summary.bytes_sent) / 1e3 / result.duration_s);
  }
  return figures;
}

double mean_where_known(const RobotValues& values) {
  double sum = 0;
  double count = 0;
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    sum += value;
    ++count;
  }
  return sum / count;
}

std::vector<Headline> headlines_of(const RunFigures& figures, bool cooperative) {
  std::vector<Headline> headlines;
  const auto add = [&headlines](const char* label, const RobotValues& values, int decimals, std::string_view unit) {
    const double mean = mean_where_known(values);
    if (std::isfinite(mean)) headlines.push_back({label, fmt::format("{:.{}f}{}", mean, decimals, unit)});
  };
  add("position error (ATE)", figures.ate_m, 3, " m");
  add("refined position error", figures.refined_ate_m, 3, " m");
  add("orientation error (ATE)", figures.ate_deg, 2, "°");
  add("travelled", figures.distance_m, 1, " m");
  if (cooperative) add("of frames helped", figures.percent_helped, 0, "%");
  add("CPU time a frame", figures.ms_per_frame, 2, " ms");
  if (cooperative) add("sent", figures.kb_per_s, 1, " kB/s");
  return headlines;
}

Table table_of(const Run& run, const RunFigures& figures) {
  Table table{run.robots.size() > 1 ? "Robots" : "Figures", "", {{"robot"}}};
  for (const RunRobot& robot : run.robots) table.rows.push_back({robot.result.name});
  const auto add = [&table](const char* heading, const RobotValues& values, int decimals) {
    if (!std::isfinite(mean_where_known(values))) return;
    table.rows.front().emplace_back(heading);
    for (size_t i = 0; i < values.size(); ++i) {
      table.rows[i + 1].push_back(std::isfinite(values[i]) ? fmt::format("{:.{}f}", values[i], decimals) : "-");
    }
  };
  add("poses", figures.poses, 0);
  add("seconds", figures.duration_s, 1);
  add("metres", figures.distance_m, 1);
  add("ATE m", figures.ate_m, 3);
  add("refined ATE m", figures.refined_ate_m, 3);
  add("ATE deg", figures.ate_deg, 2);
  add("NEES position", figures.nees_position, 2);
  add("NEES orientation", figures.nees_orientation, 2);
  add("% inside 3σ", figures.percent_in_band, 1);
  if (has_company(run)) add("% helped", figures.percent_helped, 1);
  add("localized after s", figures.localized_s, 1);
  if (has_company(run) || run.robots[0].result.summary.world == kSiteWorld) {
    table.rows.front().emplace_back("world");
    for (size_t i = 0; i < run.robots.size(); ++i) table.rows[i + 1].push_back(run.robots[i].result.summary.world);
  }
  if (std::isfinite(mean_where_known(figures.ate_m))) {
    table.note = fmt::format("ATE is the RMSE after aligning {} in position and yaw.",
                             run.robots.size() > 1 ? "each robot by itself" : "the path");
  }
  return table;
}

Table calibration_table(const Run& run) {
  Table table{"Calibration",
              "As it was known at the end; calibration.yaml holds all of it. Errors of scale are along x, y "
              "and z, and noise is the density of the white noise.",
              {{"robot", "time offset ms", "readout ms", "gyro scale %", "accel scale %", "gyro noise rad/s/√Hz",
                "accel noise m/s²/√Hz", "pixel noise px"}}};
  const auto scale_errors = [](const Eigen::Matrix3d& axes) {
    const Eigen::Vector3d percent = 100 * (axes.rowwise().norm().array() - 1);
    return fmt::format("{:+.2f}, {:+.2f}, {:+.2f}", percent.x(), percent.y(), percent.z());
  };
  for (const RunRobot& robot : run.robots) {
    const Calibration& calibration = robot.result.calibration;
    std::vector<double> readouts_ms;
    readouts_ms.reserve(calibration.cameras.size());
    for (const CameraCalibration& camera : calibration.cameras) readouts_ms.push_back(1e3 * camera.readout_s);
    const double sigma_px = robot.result.summary.pixel_sigma_px;
    table.rows.push_back(
        {robot.result.name, fmt::format("{:.1f}", 1e3 * calibration.time_offset_s),
         fmt::format("{:.1f}", fmt::join(readouts_ms, ", ")), scale_errors(calibration.imu_intrinsics.gyro),
         scale_errors(calibration.imu_intrinsics.accel), fmt::format("{:.1e}", calibration.imu.gyro_density),
         fmt::format("{:.1e}", calibration.imu.accel_density), sigma_px > 0 ? fmt::format("{:.2f}", sigma_px) : "-"});
  }
  return table;
}

Table aiding_table(const Run& run) {
  Table table{"Further sensors",
              "How many of each sensor's samples counted, and what the robot learned of it.",
              {{"robot", "sensor", "used", "learned"}}};
  for (const RunRobot& robot : run.robots) {
    const RobotSummary& summary = robot.result.summary;
    const auto add = [&](const char* sensor, const SensorUse& use, std::string learned) {
      if (use.samples > 0)
        table.rows.push_back(
            {robot.result.name, sensor, fmt::format("{} of {}", use.used, use.samples), std::move(learned)});
    };
    if (const std::optional<WheelCalibration>& wheels = robot.result.calibration.wheels) {
      table.rows.push_back({robot.result.name, "wheels", "-",
                            fmt::format("scale {:.3f}, delay {:.0f} ms", wheels->speed_scale, 1e3 * wheels->delay_s)});
    }
    add("GNSS", summary.gnss,
        fmt::format("delay {:.0f} ms", 1e3 * robot.result.calibration.gnss.value_or(GnssCalibration()).delay_s));
    add("ranges", summary.ranges, "-");
    add("positions", summary.positions, "-");
  }
  return table;
}

double plot_time_s(int64_t t_ns, const RobotDigest& robot) {
  return 1e-9 * static_cast<double>(t_ns - robot.origin_ns);
}

Table events_table(const Run& run, const std::vector<RobotDigest>& robots) {
  constexpr size_t kMostRows = 200;
  std::multimap<double, std::vector<std::string>> rows;
  for (size_t i = 0; i < robots.size(); ++i) {
    for (const WorldEvent& event : run.robots[i].events) {
      const double t_s = plot_time_s(event.t_ns, robots[i]);
      rows.insert({t_s, {run.robots[i].result.name, fmt::format("{:.1f}", t_s), event.text}});
    }
  }
  Table table{"Merges and partings", "", {{"robot", "seconds", "event"}}};
  for (auto& [t_s, row] : rows) {
    if (table.rows.size() <= kMostRows) table.rows.push_back(std::move(row));
  }
  if (rows.size() > kMostRows) table.note = "These are the first; each robot's status.csv has all.";
  return table;
}

std::string base64_of(std::string_view bytes) {
  constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (size_t at = 0; at < bytes.size(); at += 3) {
    const size_t count = std::min<size_t>(3, bytes.size() - at);
    uint32_t group = 0;
    for (size_t i = 0; i < 3; ++i) group = group << 8U | (i < count ? static_cast<uint8_t>(bytes[at + i]) : 0U);
    for (size_t i = 0; i < 4; ++i) text += i <= count ? kDigits[group >> (18 - 6 * i) & 63U] : '=';
  }
  return text;
}

std::vector<Picture> pictures_of(const Run& run, const std::vector<RobotDigest>& robots) {
  std::vector<Picture> pictures;
  for (size_t i = 0; i < robots.size(); ++i) {
    for (const CameraFrame& frame : run.robots[i].frames) {
      const std::vector<TrackedView::Point>& points = frame.view.points;
      Picture& picture = pictures.emplace_back();
      picture.member = i;
      picture.caption = fmt::format("at {:.1f} s: {} tracks", plot_time_s(frame.view.t_ns, robots[i]), points.size());
      const auto common = std::ranges::count(points, TrackedView::Use::kCommon, &TrackedView::Point::use);
      if (has_company(run)) picture.caption += fmt::format(", {} in common", common);
      picture.aspect = static_cast<double>(frame.width) / frame.height;
      if (!frame.thumbnail.pixels.empty()) picture.png_base64 = base64_of(encode_png(frame.thumbnail));
      for (const auto& [u, v, use] : points) {
        picture.dots.push_back({(u + 0.5) / frame.width, (v + 0.5) / frame.height, static_cast<size_t>(use)});
      }
    }
  }
  return pictures;
}

std::vector<Section> sections_of(const Run& run, const std::vector<RobotDigest>& robots, const RunFigures& figures) {
  const auto chart = [&robots](std::string title, const auto& line_of, std::optional<double> ideal = std::nullopt) {
    Chart result{std::move(title), "s", {}, ideal};
    for (size_t i = 0; i < robots.size(); ++i) {
      const Line& line = std::invoke(line_of, robots[i]);
      if (!line.y.empty()) result.lines.emplace_back(line).member = i;
    }
    return result;
  };
  Section bands{"Error inside its 3σ band",
                "The line is the error along or about one axis of the world, and the grey band is what the robot "
                "claims. An honest robot stays inside nearly always.",
                {},
                {},
                true};
  if (std::ranges::any_of(robots, &RobotDigest::is_tied)) {
    bands.note +=
        " Here and for NEES, a world is tied to the ground truth at the pose that it began at, or else at its surest.";
  }
  constexpr std::array kAxes{"x, m", "y, m", "z, m", "About x, degrees", "About y, degrees", "About z (yaw), degrees"};
  for (size_t axis = 0; axis < kAxes.size(); ++axis) {
    bands.charts.push_back(chart(kAxes[axis], [axis](const RobotDigest& robot) { return robot.errors[axis]; }));
  }
  std::vector<Section> sections = {
      {"Error",
       "Lines are means over short steps of time; the shading reaches to the extremes.",
       {chart("Position, m", &RobotDigest::position_error_m),
        chart("Orientation, degrees", &RobotDigest::orientation_error_deg)},
       {}},
      bands,
      {"NEES",
       "The squared error in units of the claimed uncertainty. It should average 3: more is overconfident, and less is "
       "cautious. One run can stray far from that.",
       {chart("Position", &RobotDigest::nees_position, 3), chart("Orientation", &RobotDigest::nees_orientation, 3)},
       {}},
      {"Uncertainty", "", {chart("Claimed position uncertainty, 1σ in m", &RobotDigest::position_sigma_m)}, {}}};
  if (robots.size() > 1) {
    sections.push_back({"Time and traffic",
                        "Means over the run. Time leaves out reading the recording; traffic counts each message once.",
                        {},
                        {{"CPU time a frame, ms", figures.ms_per_frame, {}}, {"Sent, kB/s", figures.kb_per_s, {}}}});
  }
  if (run.cooperative && has_company(run)) {
    sections[3].title = "Uncertainty and help";
    sections[3].charts.push_back(chart("Frames helped by others, %", &RobotDigest::helped_percent));
  }
  std::erase_if(sections, [](const Section& s) { return s.bars.empty() && s.charts.front().lines.empty(); });
  return sections;
}

std::string describe_comparison(const Run& run, bool has_truth) {
  if (!has_truth) {
    return "No ground truth was compared, so this page shows estimates and not their errors. A bag with several topics "
           "of poses needs --truth-topic.";
  }
  const auto named = std::ranges::find_if(run.robots, [](const RunRobot& r) { return !r.truth_origin.empty(); });
  const std::string origin = named == run.robots.end()
                                 ? ""
                                 : fmt::format(" ({}{})", run.robots.size() > 1 ? "such as " : "", named->truth_origin);
  if (run.started_from_truth) return "Started from ground truth" + origin + ", and compared with it unaligned.";
  return "Compared with ground truth" + origin + " after the best alignment in position and yaw.";
}

std::string describe_paths(const std::vector<RobotDigest>& robots) {
  std::string note = "A ring marks the start, and a dot the time that is chosen.";
  if (std::ranges::any_of(robots, [](const RobotDigest& robot) { return !robot.path.marks.empty(); }))
    note += " A diamond marks each merge, and a cross each parting.";
  if (std::ranges::any_of(robots, [](const RobotDigest& robot) { return !robot.path.links.empty(); })) {
    note +=
        " Links are an even sample of the frames at which a robot was helped. Each has its helper's colour and leads "
        "to the nearest earlier point of that robot's path, which need not be where it saw the landmarks.";
  }
  return note;
}

}  // namespace

Page make_page(const Run& run) {
  std::vector<RobotDigest> robots = digest(run);
  const RunFigures figures = figures_of(run, robots);
  const bool team = robots.size() > 1;
  Page page;
  page.title = team ? fmt::format("{} robots in mode {}", robots.size(), run.mode) : run.robots.at(0).result.name;
  page.verdict = verdict_of(run, robots);
  page.introduction = {describe_comparison(run, std::isfinite(mean_where_known(figures.ate_m))) +
                       (team ? " The figures below are the robots' means." : "")};
  page.troubles = list_troubles(run);
  page.headlines = headlines_of(figures, run.cooperative && team);
  page.warnings = list_warnings(run, robots);
  page.tables = {table_of(run, figures), calibration_table(run)};
  if (Table aiding = aiding_table(run); aiding.rows.size() > 1) page.tables.push_back(std::move(aiding));
  if (Table events = events_table(run, robots); events.rows.size() > 1) {
    page.tables.insert(page.tables.begin() + 1, std::move(events));
  }
  page.pictures = pictures_of(run, robots);
  page.sections = sections_of(run, robots, figures);
  page.paths_note = describe_paths(robots);
  for (size_t i = 0; i < robots.size(); ++i) {
    page.members.push_back(run.robots[i].result.name);
    page.paths.push_back(std::move(robots[i].path));
  }
  return page;
}

}  // namespace covey::report
