#include "node/examiner.h"

#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "check/check.h"
#include "covey/error.h"

namespace covey::live {
namespace {

/// The first round is short, so that a wrong unit is told at once. It is too short to be the last.
constexpr int64_t kFirstRoundNs = 3'000'000'000;
constexpr int64_t kRoundNs = 10'000'000'000;
/// The IMU's samples from before the frames show a shift of the clocks.
constexpr int64_t kImuKeptNs = 2 * kRoundNs;
constexpr size_t kMostImuKept = 100'000;
/// The checks use no frames that are closer.
constexpr int64_t kLeastFrameStepNs = 30'000'000;
constexpr size_t kMostFrameBytes = size_t{96} << 20;

class KeptImu : public ImuStream {
 public:
  KeptImu(std::string topic, std::deque<ImuSample> samples)
      : ImuStream(std::move(topic)), samples_(std::move(samples)) {}

  std::optional<ImuSample> next() override {
    return next_ < samples_.size() ? std::optional(samples_[next_++]) : std::nullopt;
  }
  void rewind() override { next_ = 0; }

 private:
  std::deque<ImuSample> samples_;
  size_t next_ = 0;
};

class KeptCamera : public CameraStream {
 public:
  /// Takes the views of number `camera` out of `frames`.
  KeptCamera(std::string topic, std::vector<Frame>& frames, size_t camera) : CameraStream(std::move(topic)) {
    for (Frame& frame : frames) {
      stamps_ns_.push_back(frame.t_ns);
      views_.push_back(std::move(frame.views[camera]));
    }
  }

  [[nodiscard]] const std::vector<int64_t>& stamps_ns() const override { return stamps_ns_; }
  View read(size_t index) override { return views_[index]; }
  [[nodiscard]] bool has_images() const override {
    return std::ranges::any_of(views_, [](const View& view) { return !view.image.pixels.empty(); });
  }
  void rewind() override {}

 private:
  std::vector<int64_t> stamps_ns_;
  std::vector<View> views_;
};

Examiner::Findings examine_streams(Streams streams) {
  // The estimator must not wait for a core because of this. On Linux, each thread has a priority of its own.
  constexpr int kNicer = 10;
  setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + kNicer);
  try {
    Recording recording(std::move(streams));
    check::Verdict verdict = check::examine(recording);
    return {std::move(verdict.faults), recording.warnings(), verdict.gyro_is_confirmed};
  } catch (const InputError& error) {
    return {{error.what()}, {}};
  }
}

}  // namespace

Examiner::Examiner(const Calibration& calibration, std::filesystem::path calibration_file)
    : calibration_(calibration), calibration_file_(std::move(calibration_file)) {
  // The checks would put the default in the place of absurd noise figures, for which a robot under way is too late.
  calibration_.imu = {};
}

void Examiner::add_imu(const ImuSample& sample) {
  if (is_satisfied_) return;
  imu_.push_back(sample);
  while (sample.t_ns - imu_.front().t_ns > kImuKeptNs || imu_.size() > kMostImuKept) imu_.pop_front();
}

void Examiner::add_frame(const Frame& frame) {
  if (is_satisfied_ || examination_.valid()) return;
  if (!frames_.empty() && frame.t_ns - frames_.back().t_ns < kLeastFrameStepNs) return;
  for (size_t i = 0; i < frame.views.size(); ++i) {
    const Image& image = frame.views[i].image;
    const CameraCalibration& camera = calibration_.cameras[i];
    // The robot refuses such a frame, and says why.
    if (!image.pixels.empty() && (image.width != camera.width || image.height != camera.height)) return;
  }
  frames_.push_back(frame);
  for (const View& view : frame.views)
    frame_bytes_ += view.image.pixels.size() + view.tracks.size() * sizeof(TrackPoint);
}

void Examiner::update(const TopicChoice& topics) {
  if (examination_.valid() && examination_.wait_for(std::chrono::seconds(0)) == std::future_status::ready) finish();
  if (examination_.valid() || frames_.empty() || imu_.empty()) return;
  const int64_t span_ns = frames_.back().t_ns - frames_.front().t_ns;
  if (span_ns < (rounds_ == 0 ? kFirstRoundNs : kRoundNs) && frame_bytes_ < kMostFrameBytes) return;

  Streams streams;
  streams.calibration = calibration_;
  streams.camera_calibration_file = calibration_file_;
  streams.imu = std::make_unique<KeptImu>(topics.imu, imu_);
  for (size_t i = 0; i < calibration_.cameras.size(); ++i)
    streams.cameras.push_back(std::make_unique<KeptCamera>(topics.images[i], frames_, i));
  frames_.clear();
  frame_bytes_ = 0;
  examination_ = std::async(std::launch::async, examine_streams, std::move(streams));
}

void Examiner::finish() {
  if (!examination_.valid()) return;
  Findings found = examination_.get();
  is_satisfied_ = ++rounds_ > 1 && found.is_conclusive && found.faults.empty();
  // A robot that has come to rest shows no fault, but may still have it.
  if (found.faults.empty() && !found.is_conclusive) found.faults = std::move(findings_.faults);
  findings_ = std::move(found);
  if (is_satisfied_) imu_.clear();
}

void Examiner::forget_samples() {
  imu_.clear();
  frames_.clear();
  frame_bytes_ = 0;
}

}  // namespace covey::live
