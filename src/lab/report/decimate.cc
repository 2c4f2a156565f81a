#include "report/decimate.h"

#include <algorithm>
#include <cmath>
#include <queue>

namespace covey::report {
namespace {

struct Chord {
  size_t first = 0;
  size_t last = 0;
  size_t farthest = 0;
  double squared_distance = 0;

  bool operator<(const Chord& other) const { return squared_distance < other.squared_distance; }
};

/// `times` may be empty.
Chord measure_chord(std::span<const Eigen::Vector3d> points, std::span<const double> times, size_t first, size_t last) {
  Chord chord{first, last, first, 0};
  const Eigen::Vector3d along = points[last] - points[first];
  const double squared_length = std::max(along.squaredNorm(), 1e-18);
  for (size_t i = first + 1; i < last; ++i) {
    const Eigen::Vector3d offset = points[i] - points[first];
    const double share = times.empty() ? std::clamp(offset.dot(along) / squared_length, 0.0, 1.0)
                                       : (times[i] - times[first]) / (times[last] - times[first]);
    const double squared = (offset - share * along).squaredNorm();
    if (squared > chord.squared_distance) chord = {first, last, i, squared};
  }
  return chord;
}

}  // namespace

Line decimate(std::span<const double> times, std::span<const double> values, size_t steps) {
  Line line;
  if (times.empty()) return line;
  // Two samples a step on average, so that uneven stamps leave no false gaps.
  steps = std::max<size_t>(1, std::min(steps, times.size() / 2));
  line.step = std::max(times.back() - times.front(), 1e-9) / static_cast<double>(steps);
  line.start = times.front() + line.step / 2;
  line.y.assign(steps, 0);
  line.low.assign(steps, NAN);
  line.high.assign(steps, NAN);
  std::vector<double> counts(steps);
  for (size_t i = 0; i < times.size(); ++i) {
    if (!std::isfinite(values[i])) continue;
    const size_t step = std::min(steps - 1, static_cast<size_t>(std::max(0.0, times[i] - times.front()) / line.step));
    counts[step] += 1;
    line.y[step] += values[i];
    line.low[step] = std::fmin(line.low[step], values[i]);
    line.high[step] = std::fmax(line.high[step], values[i]);
  }
  for (size_t step = 0; step < steps; ++step) line.y[step] /= counts[step];
  return line;
}

std::vector<size_t> simplify_motion(std::span<const Eigen::Vector3d> points, std::span<const double> times,
                                    size_t budget) {
  if (points.size() < 2) return std::vector<size_t>(points.size());
  constexpr double kUnseenM = 1e-3;
  std::vector<size_t> kept = {0, points.size() - 1};
  std::priority_queue<Chord> chords;
  chords.push(measure_chord(points, times, 0, points.size() - 1));
  while (kept.size() < budget && chords.top().squared_distance > kUnseenM * kUnseenM) {
    const Chord chord = chords.top();
    chords.pop();
    kept.push_back(chord.farthest);
    chords.push(measure_chord(points, times, chord.first, chord.farthest));
    chords.push(measure_chord(points, times, chord.farthest, chord.last));
  }
  std::ranges::sort(kept);
  return kept;
}

std::vector<Eigen::Vector3d> simplify(std::span<const Eigen::Vector3d> points, size_t budget) {
  const std::vector<size_t> kept = simplify_motion(points, {}, budget);
  std::vector<Eigen::Vector3d> path(kept.size());
  std::ranges::transform(kept, path.begin(), [points](size_t i) { return points[i]; });
  return path;
}

}  // namespace covey::report
