#include "recording/recording.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "bags/bag_parts.h"
#include "calibration/kalibr_lens.h"
#include "covey/error.h"
#include "recording/aiding_values.h"
#include "recording/bag_streams.h"
#include "recording/euroc_folder.h"
#include "recording/marker_offset.h"
#include "recording/radio_file.h"
#include "recording/video_folder.h"
#include "text/numbers.h"
#include "text/robot_name.h"
#include "text/text_file.h"

namespace covey {
namespace {

/// Recorders start and stop their topics a little apart.
constexpr int64_t kRaggedEndNs = 500'000'000;

constexpr int64_t kStereoJitterNs = 2'000'000;

int64_t mean_period_ns(const std::vector<int64_t>& stamps_ns) {
  return (stamps_ns.back() - stamps_ns.front()) / std::max<int64_t>(std::ssize(stamps_ns) - 1, 1);
}

std::optional<size_t> partner_of(int64_t t_ns, const std::vector<int64_t>& stamps_ns, int64_t tolerance_ns) {
  auto nearest = std::lower_bound(stamps_ns.begin(), stamps_ns.end() - 1, t_ns);
  if (nearest != stamps_ns.begin() && t_ns - *(nearest - 1) < *nearest - t_ns) --nearest;
  if (std::abs(*nearest - t_ns) > tolerance_ns) return std::nullopt;
  return nearest - stamps_ns.begin();
}

double seconds_between(int64_t from_ns, int64_t to_ns) { return static_cast<double>(to_ns - from_ns) * 1e-9; }

std::string describe_span(size_t count, std::string_view noun, int64_t first_ns, int64_t last_ns) {
  const double span_s = seconds_between(first_ns, last_ns);
  return fmt::format("{} at {:.1f} Hz, for {:.1f} s from {} s", counted(count, noun),
                     span_s > 0 ? static_cast<double>(count - 1) / span_s : 0, span_s, format_seconds(first_ns));
}

void describe_aiding(const SourceInfo& info, Inventory& found) {
  const auto add = [&found](const char* heading, std::string_view noun, auto samples) {
    if (!samples.empty())
      found.emplace_back(heading, describe_span(samples.size(), noun, samples.front().t_ns, samples.back().t_ns));
  };
  add("wheels", "sample", std::span(info.aiding.wheel));
  add("GNSS", "sample", std::span(info.aiding.gnss));
  add("UWB", "range", std::span(info.aiding.range));
  const std::span positions(info.aiding.position);
  const bool has_start_pose = !positions.empty() && positions.front().t_ns == kAtNextEstimate;
  add("positions", "sample", positions.subspan(has_start_pose ? 1 : 0));
  if (has_start_pose) found.emplace_back("start pose", "given");
}

/// What the user says beside the recording.
void add_given_aiding(const RecordingSpec& spec, Streams& streams) {
  Calibration& calibration = streams.calibration;
  if (!spec.lacks("range")) read_radio_files(spec.radio_files, calibration);
  std::vector<PositionSample>& positions = streams.aiding.position;
  if (!spec.start_pose.empty()) positions.insert(positions.begin(), start_pose_of(spec.start_pose, calibration));
}

void describe(const Recording& recording, Inventory& found) {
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
    found.emplace_back("", fmt::format("{} x {}, {}, focal length {:.1f} px, {:.3f} m from the IMU{}", camera.width,
                                       camera.height, lens_name(camera), camera.intrinsics[0],
                                       camera.T_imu_cam.translation.norm(), camera.mask.empty() ? "" : ", masked"));
  }
  describe_aiding(info, found);
  found.emplace_back("calibration", fmt::format("{}, time shift {:g} s", recording.camera_calibration_file().string(),
                                                info.calibration.time_offset_s));
  found.emplace_back("ground truth", info.truth.empty() ? "none" : recording.truth_origin());
  if (info.truth.empty()) return;
  found.emplace_back("", describe_span(info.truth.size(), "pose", info.truth.front().t_ns, info.truth.back().t_ns));
  if (recording.is_bag()) found.emplace_back("", recording.truth_remark());
}

Streams open_streams(const RecordingSpec& spec, Inventory& found) {
  if (is_euroc_folder(spec.path)) {
    found.emplace_back("format", "EuRoC or TUM-VI folder");
    return open_euroc_folder(spec);
  }
  if (!is_bag(spec.path) && is_video_recording(spec.path)) {
    found.emplace_back("format", "video with tables");
    return open_video_recording(spec);
  }
  std::error_code ignored;
  if (std::filesystem::is_regular_file(spec.path, ignored) || is_bag(spec.path)) return open_bag(spec, found);
  throw InputError(fmt::format(
      "{}: {}. Give a bag, a video, or an EuRoC or TUM-VI folder: the one that holds mav0, or mav0 itself.",
      spec.path.string(),
      std::filesystem::exists(spec.path, ignored) ? "holds no mav0, no bag and no video" : "does not exist"));
}

}  // namespace

int64_t stereo_tolerance_ns(int64_t period_ns) {
  return std::clamp(period_ns / 4, kStereoJitterNs, 5 * kStereoJitterNs);
}

Recording::Recording(Streams streams)
    : info_{std::move(streams.name), std::move(streams.calibration), streams.cameras.at(0)->stamps_ns(),
            std::move(streams.truth), std::move(streams.aiding)},
      imu_(std::move(streams.imu)),
      cameras_(std::move(streams.cameras)),
      camera_calibration_file_(std::move(streams.camera_calibration_file)),
      topics_(std::move(streams.topics)),
      warnings_(std::move(streams.warnings)),
      is_bag_(streams.is_bag),
      truth_origin_(streams.truth_origin),
      stereo_tolerance_ns_(stereo_tolerance_ns(mean_period_ns(info_.frame_stamps_ns))) {
  warnings_.insert(warnings_.end(), imu_.survey().warnings.begin(), imu_.survey().warnings.end());
  if (streams.noise_at_rate && imu_.survey().rate_hz > 0) set_imu_noise(streams.noise_at_rate(imu_.survey().rate_hz));
  compare_spans();
  for (size_t i = 1; i < cameras_.size(); ++i) count_unpaired(*cameras_[i]);
  if (is_bag_ && !info_.truth.empty()) move_truth_to_imu(streams.T_imu_marker, streams.truth_origin);
}

void Recording::move_truth_to_imu(const std::optional<Pose>& T_imu_marker, const std::string& origin) {
  const MarkerOffset offset = T_imu_marker ? stated_marker_offset(*T_imu_marker) : fit_marker_offset(info_.truth, imu_);
  truth_remark_ = offset.remark;
  if (!offset.T_marker_imu) return;
  for (TruthSample& sample : info_.truth) sample.T_world_imu = sample.T_world_imu * *offset.T_marker_imu;
  warnings_.push_back(fmt::format("{}: {}.", origin, truth_remark_));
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
  size_t unpaired = 0;
  size_t far_apart = 0;
  for (const int64_t t_ns : frames_ns) {
    const std::optional<size_t> partner = partner_of(t_ns, other.stamps_ns(), stereo_tolerance_ns_);
    unpaired += static_cast<size_t>(!partner);
    far_apart += static_cast<size_t>(partner && std::abs(other.stamps_ns()[*partner] - t_ns) > kStereoJitterNs);
  }
  if (far_apart > 0) {
    warnings_.push_back(fmt::format(
        "{}: has {} stamped {} to {} ms from the first camera's. The two are taken to be triggered together, at the "
        "first one's stamp.",
        other.origin(), counted(far_apart, "frame"), kStereoJitterNs / 1'000'000, stereo_tolerance_ns_ / 1'000'000));
  }
  if (unpaired == frames_ns.size()) {
    throw InputError(
        fmt::format("{}: has no stamp within {} ms of one of the first camera. Trigger both together, or use one.",
                    other.origin(), stereo_tolerance_ns_ / 1'000'000));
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
    const std::optional<size_t> partner =
        i == 0 ? index : partner_of(frame.t_ns, cameras_[i]->stamps_ns(), stereo_tolerance_ns_);
    if (partner) frame.views[i] = cameras_[i]->read(*partner);
  }
  return frame;
}

void Recording::leave_out(std::string_view sensor) {
  if (sensor == "wheel") {
    info_.aiding.wheel.clear();
    info_.calibration.wheels.reset();
  }
  if (sensor == "range") info_.aiding.range.clear();
  if (sensor == "position")
    std::erase_if(info_.aiding.position, [](const PositionSample& sample) { return sample.t_ns != kAtNextEstimate; });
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
    // Two cameras that share their frames have the same to say.
    for (std::string& warning : camera->warnings()) {
      if (std::ranges::find(all, warning) == all.end()) all.push_back(std::move(warning));
    }
  }
  return all;
}

std::unique_ptr<Recording> open_recording(const RecordingSpec& spec, Inventory* found) {
  Inventory unread;
  Inventory& inventory = found != nullptr ? *found : unread;
  Streams streams = open_streams(spec, inventory);
  add_given_aiding(spec, streams);
  if (!spec.name.empty()) streams.name = spec.name;
  check_robot_name(streams.name);
  auto recording = std::make_unique<Recording>(std::move(streams));
  describe(*recording, inventory);
  return recording;
}

}  // namespace covey
