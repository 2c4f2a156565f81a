#include "sim/recording.h"

#include <fmt/format.h>

#include <atomic>
#include <future>
#include <mutex>

#include "calibration/imu_model.h"
#include "calibration/kalibr_lens.h"
#include "geometry/rotation.h"
#include "images/png_writer.h"
#include "results/output_folder.h"
#include "sim/aiding_files.h"
#include "text/yaml_matrix.h"

namespace covey::sim {
namespace {

namespace fs = std::filesystem;

/// Runs `job(0)` to `job(count - 1)`. The first exception stops the rest and is thrown again.
void in_parallel(size_t count, int threads, const std::function<void(size_t)>& job) {
  std::atomic<size_t> next = 0;
  const auto work = [&] {
    try {
      for (size_t i = next++; i < count; i = next++) job(i);
    } catch (...) {
      next = count;
      throw;
    }
  };
  std::vector<std::future<void>> others;
  for (size_t i = 1; i < std::min<size_t>(std::max(threads, 1), count); ++i) {
    others.push_back(std::async(std::launch::async, work));
  }
  work();
  for (std::future<void>& other : others) other.get();
}

fs::path camera_folder(const std::string& robot, int camera) {
  return fs::path(robot) / "mav0" / fmt::format("cam{}", camera);
}

std::string sensor_yaml_head(std::string_view type, const Pose& T_body_sensor, double rate_hz) {
  std::string text =
      fmt::format("sensor_type: {}\ncomment: simulated by Covey\nT_BS:\n  cols: 4\n  rows: 4\n  data: [", type);
  for (int row = 0; row < 3; ++row) {
    const Matrix3d& R = T_body_sensor.rotation;
    text += fmt::format("{}, {}, {}, {},\n         ", R(row, 0), R(row, 1), R(row, 2), T_body_sensor.translation[row]);
  }
  return text + fmt::format("0, 0, 0, 1]\nrate_hz: {}\n", rate_hz);
}

void write_calibration(const SourceInfo& info, const Options& options, const OutputFolder& out) {
  for (int i = 0; i < options.cameras; ++i) {
    const CameraCalibration& camera = info.calibration.cameras[i];
    const std::string timing =
        fmt::format("timeshift_cam_imu: {}\nline_delay: {}\n", yaml_number(info.calibration.time_offset_s),
                    yaml_number(camera.readout_s / camera.height));
    const KalibrLens lens = kalibr_lens(camera);
    write_file(out.stage(camera_folder(info.name, i) / "sensor.yaml"),
               fmt::format("{}resolution: [{}, {}]\ncamera_model: {}\nintrinsics: [{}]\ndistortion_model: {}\n"
                           "distortion_coefficients: [{}]\n{}",
                           sensor_yaml_head("camera", camera.T_imu_cam, options.frame_rate_hz()), camera.width,
                           camera.height, lens.camera_model, fmt::join(lens.intrinsics, ", "),
                           lens.distortion_model == "radtan" ? "radial-tangential" : lens.distortion_model,
                           fmt::join(lens.coefficients, ", "), options.calibrated ? timing : ""));
  }
  const ImuNoise& imu = info.calibration.imu;
  write_file(
      out.stage(fs::path(info.name) / "mav0/imu0/sensor.yaml"),
      fmt::format("{}gyroscope_noise_density: {:e}\ngyroscope_random_walk: {:e}\n"
                  "accelerometer_noise_density: {:e}\naccelerometer_random_walk: {:e}\n{}",
                  sensor_yaml_head("imu", {}, options.imu_rate_hz), imu.gyro_density, imu.gyro_walk, imu.accel_density,
                  imu.accel_walk, options.calibrated ? imu_intrinsics_yaml(info.calibration.imu_intrinsics, "") : ""));
}

/// With the fewest digits that read back exactly.
std::string csv_cells(const Vector3d& v) { return fmt::format("{},{},{}", v.x(), v.y(), v.z()); }

void write_imu(Source& source, const OutputFolder& out) {
  OutputFile file(out.stage(fs::path(source.info().name) / "mav0/imu0/data.csv"));
  file.write(
      "#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad s^-1],"
      "a_RS_S_x [m s^-2],a_RS_S_y [m s^-2],a_RS_S_z [m s^-2]\n");
  while (const auto sample = source.next_imu()) {
    file.write(fmt::format("{},{},{}\n", sample->t_ns, csv_cells(sample->gyro), csv_cells(sample->accel)));
  }
  file.close();
}

void write_truth(const SourceInfo& info, const OutputFolder& out) {
  OutputFile file(out.stage(fs::path(info.name) / "mav0/state_groundtruth_estimate0/data.csv"));
  file.write(
      "#timestamp [ns],p_RS_R_x [m],p_RS_R_y [m],p_RS_R_z [m],q_RS_w [],q_RS_x [],q_RS_y [],q_RS_z [],"
      "v_RS_R_x [m s^-1],v_RS_R_y [m s^-1],v_RS_R_z [m s^-1],"
      "b_w_RS_S_x [rad s^-1],b_w_RS_S_y [rad s^-1],b_w_RS_S_z [rad s^-1],"
      "b_a_RS_S_x [m s^-2],b_a_RS_S_y [m s^-2],b_a_RS_S_z [m s^-2]\n");
  const auto cells = [](const std::optional<Vector3d>& v) { return csv_cells(v.value_or(Vector3d::Zero())); };
  for (const TruthSample& truth : info.truth) {
    const Eigen::Quaterniond q(truth.T_world_imu.rotation);
    file.write(fmt::format("{},{},{},{},{},{},{}\n", truth.t_ns, csv_cells(truth.T_world_imu.translation), q.w(),
                           csv_cells(q.vec()), cells(truth.velocity), cells(truth.gyro_bias), cells(truth.accel_bias)));
  }
  file.close();
}

void write_tracks(Source& source, int cameras, const OutputFolder& out) {
  std::vector<OutputFile> files;
  for (int i = 0; i < cameras; ++i) {
    files.emplace_back(out.stage(camera_folder(source.info().name, i) / "tracks.csv"));
    files.back().write("#timestamp [ns],track_id,u [px],v [px],landmark_id\n");
  }
  while (const auto frame = source.next_frame()) {
    for (int i = 0; i < cameras; ++i) {
      for (const TrackPoint& p : frame->views[i].tracks) {
        files[i].write(fmt::format("{},{},{},{},{}\n", frame->t_ns, p.track_id, p.u, p.v, p.landmark_id));
      }
    }
  }
  for (OutputFile& file : files) file.close();
}

void write_image_lists(const SourceInfo& info, int cameras, const OutputFolder& out) {
  std::string list = "#timestamp [ns],filename\n";
  for (const int64_t t_ns : info.frame_stamps_ns) list += fmt::format("{0},{0}.png\n", t_ns);
  for (int i = 0; i < cameras; ++i) write_file(out.stage(camera_folder(info.name, i) / "data.csv"), list);
}

/// An overwritten recording may list images where the new one has tracks, or have a camera more.
void remove_stale_lists(const Simulation& simulation, const fs::path& folder) {
  for (int robot = 0; robot < simulation.robots(); ++robot) {
    const Options options = simulation.options().for_robot(robot);
    remove_stale_aiding(options.aiding, robot, folder / simulation.name(robot));
    for (int camera = 0; camera < 2; ++camera) {
      const fs::path at = folder / camera_folder(simulation.name(robot), camera);
      const bool absent = camera >= options.cameras;
      if (absent || options.images) fs::remove(at / "tracks.csv");
      if (absent || !options.images) fs::remove(at / "data.csv");
      if (absent) fs::remove(at / "sensor.yaml");
    }
  }
}

}  // namespace

void write_recordings(const Simulation& simulation, const fs::path& folder, bool overwrite, int threads,
                      const WriteProgress& progress) {
  const Options& options = simulation.options();
  OutputFolder out(folder, overwrite);
  std::vector<std::vector<int64_t>> stamps(simulation.robots());
  in_parallel(stamps.size(), threads, [&](size_t robot) {
    const std::unique_ptr<Source> source = simulation.source(static_cast<int>(robot));
    stamps[robot] = source->info().frame_stamps_ns;
    const Options own = options.for_robot(static_cast<int>(robot));
    write_calibration(source->info(), own, out);
    write_truth(source->info(), out);
    write_aiding(source->info(), options.aiding.gnss, out);
    write_imu(*source, out);
    if (options.images) {
      write_image_lists(source->info(), own.cameras, out);
    } else {
      write_tracks(*source, own.cameras, out);
    }
  });

  std::vector<std::pair<int, size_t>> shots;
  for (int robot = 0; options.images && robot < simulation.robots(); ++robot) {
    for (size_t frame = 0; frame < stamps[robot].size(); ++frame) shots.emplace_back(robot, frame);
  }
  std::mutex mutex;
  size_t done = 0;
  in_parallel(shots.size(), threads, [&](size_t i) {
    const auto [robot, frame] = shots[i];
    for (int camera = 0; camera < options.for_robot(robot).cameras; ++camera) {
      write_file(out.stage(camera_folder(simulation.name(robot), camera) / "data" /
                           fmt::format("{}.png", stamps[robot][frame])),
                 encode_png(simulation.render(robot, frame, camera)));
    }
    const std::scoped_lock lock(mutex);
    if (progress) progress(++done, shots.size());
  });
  out.commit();
  remove_stale_lists(simulation, folder);
}

}  // namespace covey::sim
