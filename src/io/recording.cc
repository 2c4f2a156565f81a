#include "io/recording.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "covey/error.h"
#include "io/bag_parts.h"
#include "io/bag_streams.h"
#include "io/euroc_folder.h"
#include "io/numbers.h"
#include "io/output_folder.h"

namespace covey {
namespace {

/// Two cameras that are triggered together may still be stamped apart.
constexpr int64_t kStereoToleranceNs = 2'000'000;
/// Recorders start and stop their topics a little apart.
constexpr int64_t kRaggedEndNs = 500'000'000;

std::optional<size_t> partner_of(int64_t t_ns, const std::vector<int64_t>& stamps_ns) {
  const auto found = std::lower_bound(stamps_ns.begin(), stamps_ns.end(), t_ns - kStereoToleranceNs);
  if (found == stamps_ns.end() || *found > t_ns + kStereoToleranceNs) return std::nullopt;
  return found - stamps_ns.begin();
}

double seconds_between(int64_t from_ns, int64_t to_ns) { return static_cast<double>(to_ns - from_ns) * 1e-9; }

std::string describe_span(size_t count, std::string_view noun, int64_t first_ns, int64_t last_ns) {
  const double span_s = seconds_between(first_ns, last_ns);
  return fmt::format("{} at {:.1f} Hz, for {:.1f} s from {} s", counted(count, noun),
                     span_s > 0 ? static_cast<double>(count - 1) / span_s : 0, span_s, format_seconds(first_ns));
}

void describe(const Recording& recording, const std::string& truth_origin, Inventory& found) {
  const SourceInfo& info = recording.info();
  const ImuSurvey& imu = recording.imu().survey();
  found.emplace_back("robot", info.name);
  found.emplace_back("IMU", recording.imu().origin());
  found.emplace_back("", describe_span(imu.samples, "sample", imu.first_ns, imu.last_ns));
  for (size_t i = 0; i < info.calibration.cameras.size(); ++i) {
    const CameraStream& stream = recording.camera(i);
    const std::vector<int64_t>& stamps_ns = stream.stamps_ns();
    const CameraCalibration& camera = info.calibration.cameras[i];
    found.emplace_back(fmt::format("camera {}", i), stream.origin());
    found.emplace_back("", describe_span(stamps_ns.size(), stream.has_images() ? "image" : "frame", stamps_ns.front(),
                                         stamps_ns.back()));
    found.emplace_back(
        "", fmt::format("{} x {}, {}, focal length {:.1f} px, {:.3f} m from the IMU{}", camera.width, camera.height,
                        camera.model == Distortion::kEquidistant ? "equidistant" : "radtan", camera.intrinsics[0],
                        camera.T_imu_cam.translation.norm(), camera.mask.empty() ? "" : ", masked"));
  }
  found.emplace_back("calibration", fmt::format("{}, time shift {:g} s", recording.camera_calibration_file().string(),
                                                info.calibration.time_offset_s));
  found.emplace_back("ground truth", info.truth.empty() ? "none" : truth_origin);
  if (info.truth.empty()) return;
  found.emplace_back("", describe_span(info.truth.size(), "pose", info.truth.front().t_ns, info.truth.back().t_ns));
}

Streams open_streams(const RecordingSpec& spec, Inventory& found) {
  if (is_euroc_folder(spec.path)) {
    found.emplace_back("format", "EuRoC or TUM-VI folder");
    return open_euroc_folder(spec);
  }
  std::error_code ignored;
  if (std::filesystem::is_regular_file(spec.path, ignored) || is_bag(spec.path)) return open_bag(spec, found);
  throw InputError(fmt::format(
      "{}: {}. Give a bag, or an EuRoC or TUM-VI folder: the one that holds mav0, or mav0 itself.", spec.path.string(),
      std::filesystem::exists(spec.path, ignored) ? "holds no mav0 and no bag" : "does not exist"));
}

}  // namespace

Recording::Recording(Streams streams)
    : info_{std::move(streams.name), std::move(streams.calibration), streams.cameras.at(0)->stamps_ns(),
            std::move(streams.truth)},
      imu_(std::move(streams.imu)),
      cameras_(std::move(streams.cameras)),
      camera_calibration_file_(std::move(streams.camera_calibration_file)),
      topics_(std::move(streams.topics)),
      warnings_(std::move(streams.warnings)) {
  warnings_.insert(warnings_.end(), imu_.survey().warnings.begin(), imu_.survey().warnings.end());
  compare_spans();
  for (size_t i = 1; i < cameras_.size(); ++i) count_unpaired(*cameras_[i]);
}

void Recording::compare_spans() {
  const ImuSurvey& imu = imu_.survey();
  const std::vector<int64_t>& frames_ns = info_.frame_stamps_ns;
  // The IMU's span on the camera's clock.
  const int64_t offset_ns = std::llround(info_.calibration.time_offset_s * 1e9);
  const int64_t first_ns = imu.first_ns - offset_ns;
  const int64_t last_ns = imu.last_ns - offset_ns;
  if (first_ns > frames_ns.back() || last_ns < frames_ns.front()) {
    throw InputError(fmt::format(
        "{}: the IMU and the camera are on different clocks: it runs from {} to {} s, but the camera from {} to {} s. "
        "Put both on one clock, or set timeshift_cam_imu.",
        imu_.origin(), format_seconds(imu.first_ns), format_seconds(imu.last_ns),
        format_seconds(frames_ns.front() + offset_ns), format_seconds(frames_ns.back() + offset_ns)));
  }
  if (frames_ns.back() > last_ns + kRaggedEndNs) {
    frames_after_imu_ = frames_ns.end() - std::upper_bound(frames_ns.begin(), frames_ns.end(), last_ns);
  }
}

void Recording::count_unpaired(const CameraStream& other) {
  const std::vector<int64_t>& frames_ns = info_.frame_stamps_ns;
  const size_t unpaired = std::count_if(frames_ns.begin(), frames_ns.end(),
                                        [&](int64_t t_ns) { return !partner_of(t_ns, other.stamps_ns()); });
  if (unpaired == frames_ns.size()) {
    throw InputError(
        fmt::format("{}: has no stamp within {} ms of one of the first camera. Trigger both together, or use one.",
                    other.origin(), kStereoToleranceNs / 1'000'000));
  }
  // A table of tracks has no row for a frame in which it sees nothing.
  if (unpaired > 0 && other.has_images()) {
    warnings_.push_back(
        fmt::format("{}: has no image for {} of the first camera.", other.origin(), counted(unpaired, "frame")));
  }
}

std::optional<Frame> Recording::next_frame(size_t cameras) {
  if (next_frame_ >= info_.frame_stamps_ns.size()) return std::nullopt;
  const size_t index = next_frame_++;
  Frame frame{info_.frame_stamps_ns[index], std::vector<View>(cameras)};
  for (size_t i = 0; i < cameras; ++i) {
    const std::optional<size_t> partner = i == 0 ? index : partner_of(frame.t_ns, cameras_[i]->stamps_ns());
    if (partner) frame.views[i] = cameras_[i]->read(*partner);
  }
  return frame;
}

void Recording::rewind() {
  imu_.rewind();
  for (const std::unique_ptr<CameraStream>& camera : cameras_) camera->rewind();
  next_frame_ = 0;
}

std::vector<std::string> Recording::warnings() const {
  std::vector<std::string> all = warnings_;
  if (frames_after_imu_ > 0) {
    const double early_s = seconds_between(imu_.survey().last_ns, info_.frame_stamps_ns.back());
    all.push_back(fmt::format("{}: the IMU ends early, {:.1f} s before the camera, which leaves {} without a pose.",
                              imu_.origin(), early_s + info_.calibration.time_offset_s,
                              counted(frames_after_imu_, "frame")));
  }
  for (const std::unique_ptr<CameraStream>& camera : cameras_) {
    for (std::string& warning : camera->warnings()) all.push_back(std::move(warning));
  }
  return all;
}

std::unique_ptr<Recording> open_recording(const RecordingSpec& spec, Inventory* found) {
  Inventory unread;
  Inventory& inventory = found != nullptr ? *found : unread;
  Streams streams = open_streams(spec, inventory);
  if (!spec.name.empty()) streams.name = spec.name;
  check_robot_name(streams.name);
  const std::string truth_origin = streams.truth_origin;
  auto recording = std::make_unique<Recording>(std::move(streams));
  describe(*recording, truth_origin, inventory);
  return recording;
}

}  // namespace covey
