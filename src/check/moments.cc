#include "check/moments.h"

#include <algorithm>
#include <cmath>

#include "check/image_turn.h"
#include "check/quantile.h"
#include "vision/tracker.h"

namespace covey::check {
namespace {

constexpr size_t kMostMoments = 40;
constexpr int kCornersToFollow = 80;
/// Long enough for the turn to stand out of the pixels' noise, which is greater in given tracks.
constexpr int64_t kImageMomentNs = 90'000'000;
constexpr int64_t kTrackMomentNs = 190'000'000;
constexpr int64_t kLongestMomentNs = 500'000'000;

struct FrameSpan {
  size_t first = 0;
  size_t last = 0;
  Moment moment;
  Vector3d gyro;
};

/// Consecutive spans of frames that the gyro covers.
std::vector<FrameSpan> cut_into_spans(const Recording& recording, const GyroLog& gyro) {
  const std::vector<int64_t>& stamps_ns = recording.info().frame_stamps_ns;
  const int64_t offset_ns = std::llround(recording.info().calibration.time_offset_s * 1e9);
  const int64_t shortest_ns = recording.camera(0).has_images() ? kImageMomentNs : kTrackMomentNs;
  std::vector<FrameSpan> spans;
  for (size_t first = 0, last = 1; last < stamps_ns.size(); ++last) {
    const Moment moment{stamps_ns[first] + offset_ns, stamps_ns[last] + offset_ns};
    if (moment.to_ns - moment.from_ns < shortest_ns) continue;
    if (!spans.empty() && moment.to_ns - spans.front().moment.from_ns > kExaminedNs) break;
    const std::optional<Vector3d> rate = gyro.mean(moment.from_ns, moment.to_ns);
    if (rate && moment.to_ns - moment.from_ns <= kLongestMomentNs) spans.push_back({first, last, moment, *rate});
    first = last + 1;
  }
  return spans;
}

/// Evenly by weight. Quiet spans have some too: if the clocks differ, the gyro is busy at the wrong times.
std::vector<FrameSpan> choose_spans(const std::vector<FrameSpan>& spans) {
  if (spans.size() <= kMostMoments) return spans;
  std::vector<double> weights(spans.size());
  for (size_t i = 1; i < spans.size(); ++i) weights[i] = (spans[i].gyro - spans[i - 1].gyro).norm();
  const double busy = quantile(weights, 0.95) / 3 + 1e-9;
  double total = 0;
  for (double& weight : weights) total += weight = 0.1 + std::min(weight / busy, 1.0);
  std::vector<FrameSpan> chosen;
  double sum = 0;
  for (size_t i = 0; i < spans.size(); ++i) {
    sum += weights[i];
    if (sum * kMostMoments > total * (static_cast<double>(chosen.size()) + 0.5)) chosen.push_back(spans[i]);
  }
  return chosen;
}

/// Gives the tracks at both ends of spans that come in order of time.
class SpanReader {
 public:
  explicit SpanReader(Recording& recording) : recording_(&recording) {}

  std::optional<Vector3d> turn(const FrameSpan& span, const Vector3d& expected) {
    const CameraCalibration& calibration = recording_->info().calibration.cameras[0];
    const Camera camera(calibration);
    Tracker tracker(camera, {kCornersToFollow}, Mask(calibration));
    std::vector<TrackPoint> first;
    std::vector<TrackPoint> last;
    for (; next_ < span.first; ++next_) recording_->skip_frame();
    while (next_ <= span.last) {
      View view = std::move(recording_->next_frame(1).value().views[0]);
      if (const std::vector<uint8_t>& pixels = view.image.pixels; !pixels.empty()) {
        brightest_pixel = std::max(brightest_pixel.value_or(0), *std::max_element(pixels.begin(), pixels.end()));
        // The tracker is told nothing of the gyro, which is what is on trial.
        const std::span<const TrackPoint> tracks = tracker.track(view.image, Matrix3d::Identity());
        view.tracks.assign(tracks.begin(), tracks.end());
      }
      (next_++ == span.first ? first : last) = std::move(view.tracks);
    }
    return image_turn(camera, first, last, expected);
  }

  std::optional<uint8_t> brightest_pixel;

 private:
  Recording* recording_;
  size_t next_ = 0;
};

}  // namespace

CameraSample sample_camera(Recording& recording, const GyroLog& gyro) {
  constexpr size_t kFirstLook = 10;
  const Matrix3d& R_imu_cam = recording.info().calibration.cameras[0].T_imu_cam.rotation;
  SpanReader reader(recording);
  std::vector<Moment> moments;
  for (const FrameSpan& span : choose_spans(cut_into_spans(recording, gyro))) {
    const double span_s = static_cast<double>(span.moment.to_ns - span.moment.from_ns) / 1e9;
    const std::optional<Vector3d> turn = reader.turn(span, R_imu_cam.transpose() * span.gyro * span_s);
    if (!turn) continue;
    moments.push_back({span.moment.from_ns, span.moment.to_ns, *turn / span_s});
    if (moments.size() != kFirstLook) continue;
    if (const Agreement first = measure(moments, gyro, R_imu_cam); first.is_certain()) {
      return {first, reader.brightest_pixel};
    }
  }
  return {diagnose(moments, gyro, R_imu_cam), reader.brightest_pixel};
}

}  // namespace covey::check
