#include "recording/ordered_imu.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "covey/error.h"
#include "recording/stamp_repair.h"
#include "text/numbers.h"
#include "text/text_file.h"

namespace covey {
namespace {

constexpr int64_t kImuGapNs = 100'000'000;

/// Whether the first or last sample is too far from the next to belong with it.
bool stands_apart(int64_t gap_ns, int64_t usual_step_ns) {
  return gap_ns > 1'000'000'000 && gap_ns / 100 > usual_step_ns;
}

/// The median over runs of samples, as some drivers stamp a whole burst at once.
class RateMeter {
 public:
  void add(int64_t t_ns) {
    if (samples_++ % kRun != 0 || run_ns_.size() >= kMostRuns) return;
    if (samples_ > 1) run_ns_.push_back(t_ns - run_start_ns_);
    run_start_ns_ = t_ns;
  }

  [[nodiscard]] double rate_hz(int64_t whole_ns) {
    if (run_ns_.empty()) return whole_ns > 0 ? 1e9 * static_cast<double>(samples_ - 1) / whole_ns : 0;
    const auto middle = run_ns_.begin() + (std::ssize(run_ns_) - 1) / 2;
    std::nth_element(run_ns_.begin(), middle, run_ns_.end());
    return 1e9 * kRun / static_cast<double>(*middle);
  }

 private:
  static constexpr size_t kRun = 40;
  static constexpr size_t kMostRuns = 4096;

  std::vector<int64_t> run_ns_;
  int64_t run_start_ns_ = 0;
  size_t samples_ = 0;
};

}  // namespace

float fingerprint_of(const ImuSample& sample) {
  return static_cast<float>(
      std::fmod(sample.gyro.dot(Eigen::Vector3d(97, 89, 83)) + sample.accel.dot(Eigen::Vector3d(79, 73, 71)), 1e3));
}

OrderedImu::OrderedImu(std::unique_ptr<ImuStream> stream) : stream_(std::move(stream)) {
  const std::vector<std::string> repairs = mend_stamps();
  rewind();
  take_survey();
  for (const std::string& repair : repairs) survey_.warnings.push_back(fmt::format("{}: {}.", origin(), repair));
  rewind();
}

std::vector<std::string> OrderedImu::mend_stamps() {
  std::vector<int64_t> stamps_ns;
  std::vector<float> contents;
  while (const std::optional<ImuSample> sample = stream_->next()) {
    stamps_ns.push_back(sample->t_ns);
    contents.push_back(fingerprint_of(*sample));
  }
  std::vector<std::string> repairs =
      repair_stamps(stamps_ns, [&](size_t a, size_t b) { return contents[a] == contents[b]; });
  if (!repairs.empty()) mended_ns_ = std::move(stamps_ns);
  return repairs;
}

void OrderedImu::rewind() {
  stream_->rewind();
  pass_ = {};
}

void OrderedImu::admit(const ImuSample& sample) {
  std::deque<Waiting>& waiting = pass_.waiting;
  const bool goes_back = pass_.stored_ns && sample.t_ns < *pass_.stored_ns;
  pass_.stored_ns = sample.t_ns;
  auto place = waiting.end();
  while (place != waiting.begin() && (place - 1)->sample.t_ns >= sample.t_ns) --place;
  if (sample.t_ns == pass_.given_ns || (place != waiting.end() && place->sample.t_ns == sample.t_ns)) {
    ++pass_.repeated;
  } else if (pass_.given_ns && sample.t_ns < *pass_.given_ns) {
    ++pass_.misplaced;
  } else {
    pass_.backwards += static_cast<size_t>(goes_back);
    waiting.insert(place, {sample, pass_.arrivals++});
  }
  // A sample that a whole window has overtaken is stamped in the future.
  if (!waiting.empty() && pass_.arrivals - waiting.back().arrival > kWindow) {
    waiting.pop_back();
    ++pass_.misplaced;
  }
}

bool OrderedImu::front_is_stray() const {
  const auto t_ns = [this](size_t i) { return pass_.waiting[i].sample.t_ns; };
  if (!pass_.given_ns) return pass_.waiting.size() >= 3 && stands_apart(t_ns(1) - t_ns(0), t_ns(2) - t_ns(1));
  return pass_.waiting.size() == 1 && pass_.given_step_ns > 0 &&
         stands_apart(t_ns(0) - *pass_.given_ns, pass_.given_step_ns);
}

std::optional<ImuSample> OrderedImu::next() {
  while (!pass_.ended && pass_.waiting.size() <= kWindow) {
    std::optional<ImuSample> sample = stream_->next();
    pass_.ended = !sample;
    if (sample && pass_.read < mended_ns_.size()) sample->t_ns = mended_ns_[pass_.read++];
    if (sample) admit(*sample);
  }
  if (!pass_.waiting.empty() && front_is_stray()) {
    pass_.waiting.pop_front();
    ++pass_.misplaced;
  }
  if (pass_.waiting.empty()) return std::nullopt;
  ImuSample sample = pass_.waiting.front().sample;
  pass_.waiting.pop_front();
  pass_.given_step_ns = sample.t_ns - pass_.given_ns.value_or(sample.t_ns);
  pass_.given_ns = sample.t_ns;
  return sample;
}

void OrderedImu::take_survey() {
  RateMeter meter;
  size_t gaps = 0;
  std::pair<int64_t, int64_t> longest_gap_ns;  // Its length and its start.
  while (const std::optional<ImuSample> sample = next()) {
    if (survey_.samples++ == 0) survey_.first_ns = survey_.last_ns = sample->t_ns;
    gaps += static_cast<size_t>(sample->t_ns - survey_.last_ns > kImuGapNs);
    longest_gap_ns = std::max(longest_gap_ns, {sample->t_ns - survey_.last_ns, survey_.last_ns});
    survey_.last_ns = sample->t_ns;
    meter.add(sample->t_ns);
  }
  survey_.rate_hz = meter.rate_hz(survey_.last_ns - survey_.first_ns);
  survey_.dropped = pass_.repeated + pass_.misplaced;
  const size_t stored = survey_.samples + survey_.dropped;
  if (pass_.misplaced > stored / 4 && stored > kWindow) {
    throw InputError(fmt::format("{}: {} of its {} samples are far out of order. Sort them by time, on one clock.",
                                 origin(), pass_.misplaced, stored));
  }
  if (survey_.samples <= stored / 8) {
    throw InputError(fmt::format("{}: its {} samples have only {} between them. Stamp each with its own time.",
                                 origin(), stored, counted(survey_.samples, "usable stamp")));
  }

  survey_.warnings = stream_->warnings();
  const auto warn = [this](size_t count, std::string_view noun, std::string_view fate) {
    if (count > 0) survey_.warnings.push_back(fmt::format("{}: {} {}.", origin(), counted(count, noun), fate));
  };
  warn(pass_.repeated, "sample", "dropped for a repeated stamp");
  warn(pass_.backwards, "sample", "out of order, and put in place");
  warn(pass_.misplaced, "sample", "dropped for a stamp far out of order");
  if (survey_.rate_hz * kImuGapNs > 2e9) {  // To a slower IMU, such steps are no gaps.
    warn(gaps, "gap",
         fmt::format(
             "of over {} s, where samples are lost or the clock steps ahead; the longest lasts {:.2f} s from {} s",
             kImuGapNs / 1e9, static_cast<double>(longest_gap_ns.first) / 1e9, format_seconds(longest_gap_ns.second)));
  }
}

}  // namespace covey
