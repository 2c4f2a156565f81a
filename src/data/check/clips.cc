#include "check/clips.h"

#include <algorithm>
#include <cmath>

#include "check/image_turn.h"
#include "check/quantile.h"
#include "vision/tracker.h"

namespace covey::check {
namespace {

constexpr size_t kFewestClips = 6;
constexpr size_t kMostClips = 40;
constexpr int64_t kShortestFrameStepNs = 30'000'000;
/// Long enough for the turn to stand out of the pixels' noise, which is greater in given tracks.
constexpr int64_t kImageMomentNs = 90'000'000;
constexpr int64_t kTrackMomentNs = 190'000'000;
constexpr int64_t kLongestMomentNs = 500'000'000;

struct FrameRun {
  std::vector<size_t> frames;
  double busyness = 0;  ///< How much the gyro's rate changes from frame to frame.
};

/// Consecutive runs of frames that the gyro covers.
std::vector<FrameRun> cut_into_runs(std::span<const int64_t> stamps_ns, const GyroLog& gyro, int64_t length_ns) {
  std::vector<FrameRun> runs;
  FrameRun run{{0}};
  Vector3d last_rate = Vector3d::Zero();
  for (size_t i = 1; i < stamps_ns.size(); ++i) {
    if (!runs.empty() && stamps_ns[i] - stamps_ns[runs[0].frames[0]] > kExaminedNs) break;
    const int64_t last_ns = stamps_ns[run.frames.back()];
    if (stamps_ns[i] - last_ns < kShortestFrameStepNs) continue;
    const std::optional<Vector3d> rate = gyro.mean(last_ns, stamps_ns[i]);
    if (rate && run.frames.size() > 1) run.busyness += (*rate - last_rate).norm();
    last_rate = rate.value_or(Vector3d::Zero());
    const bool is_full = stamps_ns[i] - stamps_ns[run.frames[0]] > length_ns + kShortestFrameStepNs / 2;
    if (is_full || !rate || stamps_ns[i] - last_ns > kLongestMomentNs) {
      if (run.frames.size() > 1) runs.push_back(run);
      run = {};
    }
    run.frames.push_back(i);
  }
  if (run.frames.size() > 1) runs.push_back(run);
  return runs;
}

/// Evenly by weight. Quiet runs have some too: if the clocks differ, the gyro is busy at the wrong times.
std::vector<FrameRun> choose_runs(const std::vector<FrameRun>& runs, size_t count) {
  if (runs.size() <= count) return runs;
  std::vector<double> weights(runs.size());
  std::ranges::transform(runs, weights.begin(), &FrameRun::busyness);
  const double busy = quantile(weights, 0.9) / 2 + 1e-9;
  double total = 0;
  for (double& weight : weights) total += weight = 0.1 + std::min(weight / busy, 1.0);
  std::vector<FrameRun> chosen;
  double sum = 0;
  for (size_t i = 0; i < runs.size(); ++i) {
    sum += weights[i];
    if (sum * static_cast<double>(count) > total * (static_cast<double>(chosen.size()) + 0.5))
      chosen.push_back(runs[i]);
  }
  return chosen;
}

}  // namespace

std::vector<Clip> read_clips(Recording& recording, const GyroLog& gyro, const ClipOptions& options) {
  std::vector<int64_t> stamps_ns = recording.info().frame_stamps_ns;
  for (int64_t& t_ns : stamps_ns) t_ns += std::llround(recording.info().calibration.time_offset_s * 1e9);
  const std::vector<FrameRun> runs = cut_into_runs(stamps_ns, gyro, options.length_ns);
  size_t count = kMostClips;
  if (!runs.empty() && recording.camera(0).has_images()) {
    count = std::clamp(options.most_images / runs[runs.size() / 2].frames.size(), kFewestClips, kMostClips);
  }

  const CameraCalibration& calibration = recording.info().calibration.cameras[0];
  std::vector<Clip> clips;
  size_t next = 0;
  recording.rewind();
  for (const FrameRun& run : choose_runs(runs, count)) {
    Clip& clip = clips.emplace_back();
    clip.length_ns = stamps_ns[run.frames.back()] - stamps_ns[run.frames.front()];
    Tracker tracker(Camera(calibration), {options.corners}, Mask(calibration));
    for (const size_t index : run.frames) {
      for (; next < index; ++next) recording.skip_frame();
      View view = std::move(recording.next_frame(1).value().views[0]);
      ++next;
      if (!view.image.pixels.empty()) {
        // Most images reach white, and the search for a greater pixel is slow.
        if (clip.brightest_pixel != UINT8_MAX)
          clip.brightest_pixel = std::max(clip.brightest_pixel.value_or(0), std::ranges::max(view.image.pixels));
        const bool predicts = options.predict && !clip.frames.empty();
        const std::span<const TrackPoint> tracks = tracker.track(
            view.image, predicts ? options.predict(clip.stamps_ns.back(), stamps_ns[index]) : Matrix3d::Identity());
        view.tracks.assign(tracks.begin(), tracks.end());
      }
      if (view.tracks.empty()) continue;
      clip.stamps_ns.push_back(stamps_ns[index]);
      clip.frames.push_back(std::move(view.tracks));
    }
  }
  recording.rewind();
  return clips;
}

Moments find_moments(std::span<const Clip> clips, const CameraCalibration& camera, const GyroLog& gyro) {
  Moments moments;
  for (const Clip& clip : clips) {
    const int64_t moment_ns = clip.brightest_pixel ? kImageMomentNs : kTrackMomentNs;
    int64_t untried_ns = clip.length_ns;
    for (size_t first = 0, last = 1; last < clip.frames.size(); ++last) {
      Moment moment{clip.stamps_ns[first], clip.stamps_ns[last]};
      if (moment.to_ns - moment.from_ns < moment_ns) continue;
      ++moments.tried;
      untried_ns -= moment.to_ns - moment.from_ns;
      const double span_s = static_cast<double>(moment.to_ns - moment.from_ns) / 1e9;
      const Vector3d expected =
          camera.T_imu_cam.rotation.transpose() * gyro.mean(moment.from_ns, moment.to_ns).value() * span_s;
      const std::optional<ImageTurn> turn = image_turn(Camera(camera), clip.frames[first], clip.frames[last], expected);
      first = last;
      if (!turn) continue;
      moment.rate = turn->turn / span_s;
      moment.sigma = turn->sigma_rad / span_s;
      moments.found.push_back(moment);
    }
    moments.tried += untried_ns / moment_ns;
  }
  return moments;
}

}  // namespace covey::check
