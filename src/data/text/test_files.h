#pragma once

// Files for the tests of this layer and of those that build on it.

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>

#include "covey/error.h"

namespace covey::testing {

/// A new folder that is removed with the object.
class ScratchFolder {
 public:
  ScratchFolder() {
    std::string name = ::testing::TempDir() + "covey-test-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
    path_ = name;
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ScratchFolder(ScratchFolder&&) = delete;
  ScratchFolder& operator=(ScratchFolder&&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] std::filesystem::path operator/(const std::filesystem::path& relative) const {
    return path_ / relative;
  }

  std::filesystem::path write(const std::filesystem::path& relative, std::string_view bytes) {
    std::filesystem::create_directories((path_ / relative).parent_path());
    std::ofstream(path_ / relative, std::ios::binary) << bytes;
    return path_ / relative;
  }

  [[nodiscard]] std::string read(const std::filesystem::path& relative) const {
    std::ostringstream bytes;
    bytes << std::ifstream(path_ / relative, std::ios::binary).rdbuf();
    return bytes.str();
  }

 private:
  std::filesystem::path path_;
};

/// `text` with each `from` replaced.
inline std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  for (size_t at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
}

/// The message of the InputError that `action` throws.
template <typename Action>
std::string complaint_of(const Action& action) {
  try {
    static_cast<void>(action());
  } catch (const InputError& error) {
    return error.what();
  }
  return "nothing was thrown";
}

/// A 64 x 48 camera, turned a quarter about the IMU's z axis.
inline constexpr std::string_view kCameraYaml = R"(sensor_type: camera
T_BS:
  cols: 4
  rows: 4
  data: [0, -1, 0, 0.1,
         1, 0, 0, 0.2,
         0, 0, 1, 0.3,
         0, 0, 0, 1]
resolution: [64, 48]
camera_model: pinhole
intrinsics: [50, 51, 32, 24]
distortion_model: radial-tangential
distortion_coefficients: [-0.02, 0.01, 0.001, 0.002]
)";

inline constexpr std::string_view kImuYaml = R"(gyroscope_noise_density: 1.0e-4
gyroscope_random_walk: 2.0e-5
accelerometer_noise_density: 3.0e-3
accelerometer_random_walk: 4.0e-3
)";

inline constexpr int64_t kFirstFrameNs = 1'500'000'000'000'000'001;
inline constexpr int64_t kFramePeriodNs = 50'000'000;

/// Writes `<name>/mav0` for a robot at rest, with three tracks in each of 20 frames, and ground truth.
inline std::filesystem::path write_resting_recording(ScratchFolder& folder, const std::string& name) {
  std::string imu = "#timestamp [ns],wx,wy,wz,ax,ay,az\n";
  std::string truth = "#timestamp [ns],px,py,pz,qw,qx,qy,qz,vx,vy,vz\n";
  std::string tracks = "#timestamp [ns],track_id,u [px],v [px],landmark_id\n";
  for (int64_t i = -10; i < 210; ++i) {
    const int64_t t_ns = kFirstFrameNs + i * kFramePeriodNs / 10;
    imu += fmt::format("{},0,0,0,0,0,9.81\n", t_ns);
    truth += fmt::format("{},1,2,3,1,0,0,0,0,0,0\n", t_ns);
    if (i >= 0 && i < 200 && i % 10 == 0) tracks += fmt::format("{0},1,10.5,20,7\n{0},2,30,40,\n{0},3,50,8,9\n", t_ns);
  }
  folder.write(name + "/mav0/imu0/data.csv", imu);
  folder.write(name + "/mav0/imu0/sensor.yaml", kImuYaml);
  folder.write(name + "/mav0/cam0/tracks.csv", tracks);
  folder.write(name + "/mav0/cam0/sensor.yaml", kCameraYaml);
  folder.write(name + "/mav0/state_groundtruth_estimate0/data.csv", truth);
  return folder / name;
}

}  // namespace covey::testing
