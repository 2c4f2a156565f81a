#include "replay/playback.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "covey/error.h"

namespace covey {
namespace {

/// An estimator waits until the IMU has passed a frame by its own estimate of the time offset, which moves by some ms.
constexpr int64_t kImuLeadNs = 30'000'000;
/// The IMU starts this long before the first frame.
constexpr int64_t kImuRunUpNs = 100'000'000;
/// Stamps jitter, so a frame this little before a limit counts as on it.
constexpr double kJitterS = 1e-4;

int64_t camera_to_imu_ns(const SourceInfo& info) { return std::llround(info.calibration.time_offset_s * 1e9); }

void require_frames(const SourceInfo& info) {
  if (info.frame_stamps_ns.empty()) throw InputError(fmt::format("{}: has no frame. Check its camera.", info.name));
}

/// Those after the first instant, up to and including the second.
template <class Sample>
std::vector<Sample> samples_between(const std::vector<Sample>& samples, int64_t from_ns, int64_t to_ns) {
  return {std::ranges::upper_bound(samples, from_ns, {}, &Sample::t_ns),
          std::ranges::upper_bound(samples, to_ns, {}, &Sample::t_ns)};
}

}  // namespace

Playback::Playback(Source& source, int64_t origin_ns, const PlaybackOptions& options)
    : source_(&source),
      offset_ns_(camera_to_imu_ns(source.info())),
      origin_ns_(origin_ns),
      next_imu_(source.next_imu()) {
  const SourceInfo& info = source.info();
  require_frames(info);
  const std::vector<int64_t>& all = info.frame_stamps_ns;
  const auto elapsed_s = [&all](int64_t t_ns) { return static_cast<double>(t_ns - all.front()) * 1e-9; };
  const auto first_at = [&](double limit_s) {
    return std::partition_point(all.begin(), all.end(), [&](int64_t t) { return elapsed_s(t) < limit_s - kJitterS; });
  };
  const auto begin = first_at(options.start_s);
  const auto end = first_at(options.start_s + options.duration_s);
  if (begin >= end) {
    throw InputError(
        fmt::format("{}: lasts {:.2f} s, and has no frame in the span chosen. Change --start or --duration.", info.name,
                    elapsed_s(all.back())));
  }
  const auto first =
      std::find_if(begin, end, [&](int64_t t) { return can_start_at(t + offset_ns_, options.start_from_truth); });
  if (first == end) {
    throw InputError(
        fmt::format("{}: no frame of the span chosen is covered by the IMU{}. Check that they share one "
                    "clock, or change --start or --duration.",
                    info.name, options.start_from_truth ? " and by ground truth" : ""));
  }
  stamps_ns_ = {first, end};
  frames_before_start_ = static_cast<size_t>(first - begin);
  frames_to_skip_ = static_cast<size_t>(first - all.begin());
  if (options.start_from_truth) start_ = interpolate(info.truth, *first + offset_ns_);
  if (start_ && !start_->velocity) start_->velocity = velocity_from_poses(info.truth, start_->t_ns);
}

bool Playback::can_start_at(int64_t t_imu_ns, bool from_truth) const {
  return next_imu_ && next_imu_->t_ns <= t_imu_ns && (!from_truth || interpolate(source_->info().truth, t_imu_ns));
}

int64_t Playback::team_ns(size_t index) const {
  return stamps_ns_[std::min(index, size() - 1)] + offset_ns_ - origin_ns_;
}

Frame Playback::next_frame() {
  for (; frames_to_skip_ > 0; --frames_to_skip_) source_->skip_frame();
  std::optional<Frame> frame = source_->next_frame();
  if (!frame) {
    throw InputError(
        fmt::format("{}: has fewer frames than at first. Do not change it during a run.", source_->info().name));
  }
  return std::move(*frame);
}

std::optional<Step> Playback::next_step(Frame frame) {
  const size_t index = next_step_++;
  const int64_t t_imu_ns = stamps_ns_[index] + offset_ns_;
  Step step{team_ns(index), team_ns(index + 1), std::exchange(start_, std::nullopt), {}, std::move(frame), {}};
  step.starts_itself = index == 0 && !step.start;
  for (; next_imu_ && imu_reached_ns_ < t_imu_ns + kImuLeadNs; next_imu_ = source_->next_imu()) {
    if (index == 0 && next_imu_->t_ns <= t_imu_ns - kImuRunUpNs) step.imu_before.clear();
    (next_imu_->t_ns <= t_imu_ns ? step.imu_before : step.imu_after).push_back(*next_imu_);
    imu_reached_ns_ = std::max(imu_reached_ns_, next_imu_->t_ns);
  }
  const int64_t from_ns = aiding_reached_ns_.value_or(t_imu_ns - kImuRunUpNs);
  const int64_t to_ns = aiding_reached_ns_.emplace(std::max(from_ns, imu_reached_ns_));
  const AidingSamples& all = source_->info().aiding;
  step.aiding = {samples_between(all.wheel, from_ns, to_ns), samples_between(all.gnss, from_ns, to_ns),
                 samples_between(all.range, from_ns, to_ns), samples_between(all.position, from_ns, to_ns)};
  if (index == 0 && !all.position.empty() && all.position.front().t_ns == kAtNextEstimate)
    step.aiding.position.insert(step.aiding.position.begin(), all.position.front());
  // Frames that the IMU will never pass would only pile up in the estimator.
  if (imu_reached_ns_ < t_imu_ns) return std::nullopt;
  return step;
}

std::vector<Playback> plan_playback(std::span<Source* const> sources, const PlaybackOptions& options) {
  std::vector<std::pair<int64_t, int64_t>> spans_ns;
  for (const Source* source : sources) {
    const SourceInfo& info = source->info();
    require_frames(info);
    spans_ns.emplace_back(info.frame_stamps_ns.front() + camera_to_imu_ns(info),
                          info.frame_stamps_ns.back() + camera_to_imu_ns(info));
  }
  std::vector<size_t> by_start(sources.size());
  std::iota(by_start.begin(), by_start.end(), 0);
  std::sort(by_start.begin(), by_start.end(), [&](size_t a, size_t b) { return spans_ns[a] < spans_ns[b]; });

  std::vector<int64_t> origins_ns(sources.size());
  int64_t group_begin_ns = 0;
  int64_t group_end_ns = std::numeric_limits<int64_t>::min();
  for (const size_t i : by_start) {
    if (spans_ns[i].first > group_end_ns) group_begin_ns = spans_ns[i].first;
    group_end_ns = std::max(group_end_ns, spans_ns[i].second);
    origins_ns[i] = group_begin_ns;
  }

  std::vector<Playback> playbacks;
  playbacks.reserve(sources.size());
  for (size_t i = 0; i < sources.size(); ++i) playbacks.emplace_back(*sources[i], origins_ns[i], options);
  return playbacks;
}

}  // namespace covey
