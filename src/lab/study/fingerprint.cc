#include "study/fingerprint.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "text/text_file.h"

namespace covey::study {
namespace {

/// 64-bit FNV-1a.
class Digest {
 public:
  void add_bytes(std::string_view bytes) {
    for (const unsigned char byte : bytes) state_ = (state_ ^ byte) * 0x100000001b3;
  }

  template <class... Values>
  void add(const Values&... values) {
    (add_bytes(fmt::format("{}\n", values)), ...);
  }

  [[nodiscard]] std::string text() const { return fmt::format("{:016x}", state_); }

 private:
  uint64_t state_ = 0xcbf29ce484222325;
};

std::string fingerprint_recording(const RecordingSpec& spec) {
  namespace fs = std::filesystem;
  Digest digest;
  digest.add(spec.name, spec.cameras);
  for (const fs::path& file : spec.calibration_files) digest.add(fingerprint_file(file));
  for (const fs::path& file : spec.mask_files) digest.add("mask", fingerprint_file(file));
  for (const std::string& topic : spec.topics.images) digest.add(topic);
  digest.add(spec.topics.imu, spec.topics.truth);
  if (!fs::is_directory(spec.path)) return digest.text() + fingerprint_file(spec.path);
  const fs::path folder = fs::is_directory(spec.path / "mav0") ? spec.path / "mav0" : spec.path;
  std::vector<fs::path> files;
  for (const auto& entry : fs::recursive_directory_iterator(folder, fs::directory_options::follow_directory_symlink)) {
    if (entry.is_regular_file()) files.push_back(entry.path());
  }
  std::ranges::sort(files);
  for (const fs::path& file : files) {
    digest.add(file.lexically_relative(folder).string(), fs::file_size(file));
    if (file.extension() == ".csv" || file.extension() == ".yaml") digest.add(fingerprint_file(file));
  }
  return digest.text();
}

}  // namespace

std::string fingerprint_file(const std::filesystem::path& file) {
  std::ifstream stream = open_input(file);
  Digest digest;
  std::array<char, 65'536> block{};
  while (stream.read(block.data(), block.size()).gcount() > 0) {
    digest.add_bytes({block.data(), static_cast<size_t>(stream.gcount())});
  }
  return digest.text();
}

std::string fingerprint(const sim::Options& options) {
  Digest digest;
  for (const auto& file : options.trajectories) digest.add(file.filename().string(), fingerprint_file(file));
  digest.add(static_cast<int>(options.scenario), options.robot_count(), options.duration_s.value_or(0), options.start_s,
             options.rest_s, options.imu_rate_hz, options.imu.gyro_density, options.imu.gyro_walk,
             options.imu.accel_density, options.imu.accel_walk, options.gyro_bias_sigma, options.accel_bias_sigma,
             options.frame_rate_hz(), options.cameras, static_cast<int>(options.lens), options.images, options.features,
             options.sigma_px, options.wrong_id_share);
  digest.add(options.readout_s, options.time_offset_s, options.imu_scale_sigma, options.calibrated,
             options.stated_noise_factor, options.outlier_share, options.world_scale, options.room_scale);
  return digest.text();
}

std::vector<std::string> fingerprint_variants(const Study& study, std::string_view program) {
  Digest common;
  common.add(program, study.recording_duration_s.value_or(0));
  for (const double length_m : study.segment_lengths_m) common.add(length_m);
  for (const RecordingSpec& recording : study.recordings) common.add(fingerprint_recording(recording));
  std::vector<std::string> fingerprints;
  for (const Variant& variant : study.variants) {
    Digest digest = common;
    digest.add(variant.settings.mode(), fingerprint(variant.simulator));
    for (const SettingInfo& setting : variant.settings.list()) digest.add(setting.key, setting.value);
    fingerprints.push_back(digest.text());
  }
  return fingerprints;
}

}  // namespace covey::study
