#pragma once

#include <deque>
#include <span>
#include <vector>

#include "covey/calibration.h"
#include "covey/measurements.h"

namespace covey {

/// The IMU samples that the filter has yet to pass.
class ImuBuffer {
 public:
  /// Nearly three minutes at 200 Hz and half a minute at 1 kHz, in 2 MB. The IMU alone has lost the robot by then, so
  /// while a camera stays dead for longer, older samples give way to a gap.
  static constexpr size_t kMostSamples = 1 << 15;
  /// Until any has been used. A program may give a recording's whole IMU log before its first frame.
  static constexpr size_t kMostSamplesAhead = 1 << 20;

  /// False, and the sample is dropped, unless it is later than the last.
  bool add(const ImuSample& sample);

  [[nodiscard]] bool reaches(int64_t t_ns) const { return !samples_.empty() && samples_.back().t_ns >= t_ns; }

  /// The samples between two instants, with one interpolated at each; valid until the next call. Before the first
  /// sample, that one is held. Needs `reaches(to_ns)`.
  std::span<const ImuSample> between(int64_t from_ns, int64_t to_ns);

  /// Interpolated as those at the ends of between() are. Needs `reaches(t_ns)`.
  [[nodiscard]] ImuSample at(int64_t t_ns) const;

  /// The samples that no earlier call has returned, up to the first at or after `t_ns`; valid as those of between().
  std::span<const ImuSample> news_until(int64_t t_ns);

  /// That of the last sample that news_until has returned.
  [[nodiscard]] int64_t told_ns() const { return told_ns_; }

  /// The longest gap in the samples that touches an interval, in seconds; zero if they come as usual.
  [[nodiscard]] double gap_s(int64_t from_ns, int64_t to_ns) const;
  [[nodiscard]] int64_t gaps() const { return gaps_; }

  /// Needs a sample.
  [[nodiscard]] int64_t newest_ns() const { return samples_.back().t_ns; }

  /// Forgets what no interval from `t_ns` on needs.
  void forget_before(int64_t t_ns);

 private:
  [[nodiscard]] bool is_gap(double spacing_s) const;

  double period_s_ = 0;  ///< The usual spacing.
  int64_t gaps_ = 0;
  int64_t told_ns_ = INT64_MIN;
  std::deque<ImuSample> samples_;
  std::vector<ImuSample> interval_;
};

/// The noise that covers what a vehicle or a hand can do during a gap, across which the readings are taken as linear.
[[nodiscard]] ImuNoise noise_across_gap(ImuNoise noise, double gap_s);

}  // namespace covey
