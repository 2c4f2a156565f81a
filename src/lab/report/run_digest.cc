#include "report/run_digest.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "covey/error.h"
#include "eval/truth_ties.h"
#include "report/decimate.h"

namespace covey::report {
namespace {

constexpr double kDegreesPerRadian = 180 / std::numbers::pi;
constexpr size_t kSamplesPerRobot = 4000;  ///< For aligning a world, and for placing links.
constexpr size_t kMostLandmarks = 20'000;
constexpr size_t kMostMarks = 100;
constexpr double kTruthSigmaM = 0.01;

/// What the whole team may add to the page is shared out, within what one robot needs and can use.
struct Budget {
  explicit Budget(size_t robots)
      : steps(std::clamp<size_t>(2400 / robots, 60, 300)),
        points(std::clamp<size_t>(15'000 / robots, 200, 3000)),
        links(std::clamp<size_t>(300 / robots, 10, 100)) {}

  size_t steps, points, links;
};

struct Waypoint {
  double t_s = 0;
  Eigen::Vector3d position;
};

struct HelpedAt {
  size_t helper = 0;
  Waypoint where;
};

size_t stride_for(size_t count, size_t budget) { return std::max<size_t>(1, (count + budget - 1) / budget); }

/// For each robot the stamp at which the plots' time is zero. As in the replay, recordings that overlap keep their
/// timing, and others start together.
std::vector<int64_t> time_origins(const Run& run) {
  std::vector<std::array<int64_t, 3>> spans;
  for (int64_t i = 0; i < std::ssize(run.robots); ++i) {
    const std::span<const int64_t> stamps = run.robots[i].frame_stamps_ns;
    if (!stamps.empty()) spans.push_back({stamps.front(), stamps.back(), i});
  }
  std::ranges::sort(spans);
  std::vector<int64_t> origins(run.robots.size());
  int64_t origin_ns = 0;
  int64_t end_ns = INT64_MIN;
  for (const auto& [first_ns, last_ns, robot] : spans) {
    if (first_ns > end_ns) origin_ns = first_ns;
    end_ns = std::max(end_ns, last_ns);
    origins[robot] = origin_ns;
  }
  return origins;
}

std::vector<Estimate> read_or_explain(const Run& run, size_t robot, std::string& fault) {
  if (run.robots[robot].result.summary.poses == 0) return {};
  try {
    std::vector<Estimate> estimates = run.read_estimates(robot);
    const auto not_finite = [](const Estimate& estimate) { return !estimate.T_world_imu.translation.allFinite(); };
    if (std::erase_if(estimates, not_finite) > 0) fault = "a position is not a finite number";
    return estimates;
  } catch (const InputError& error) {
    fault = error.what();
    return {};
  }
}

std::vector<eval::Stretch> stretches_of(const Run& run, const RunRobot& robot) {
  if (run.started_from_truth && robot.result.summary.resets == 0) return {{INT64_MIN, eval::kTruthWorld}};
  return eval::stretches_in(robot.result.summary);
}

/// The best fit of each world, unless the run started from ground truth. Also gives every robot to `ties`.
std::map<std::string, eval::Similarity> align_worlds(const Run& run, eval::TruthTies& ties) {
  std::map<std::string, std::vector<eval::PosePair>> samples;
  for (size_t i = 0; i < run.robots.size(); ++i) {
    const RunRobot& robot = run.robots[i];
    if (robot.truth.empty()) continue;
    std::string fault;
    const std::vector<eval::PosePair> pairs = eval::pair_with_truth(read_or_explain(run, i, fault), robot.truth);
    ties.add(pairs, stretches_of(run, robot));
    if (run.started_from_truth) continue;
    for (size_t k = 0; k < pairs.size(); k += stride_for(pairs.size(), kSamplesPerRobot)) {
      samples[robot.result.summary.world].push_back(pairs[k]);
    }
  }
  std::map<std::string, eval::Similarity> alignments;
  for (const auto& [world, pairs] : samples) alignments[world] = eval::align(pairs, eval::Alignment::kPositionYaw);
  return alignments;
}

template <class Item>
std::vector<double> times_of(const std::vector<Item>& items, int64_t origin_ns) {
  std::vector<double> times_s(items.size());
  for (size_t i = 0; i < items.size(); ++i) times_s[i] = static_cast<double>(items[i].t_ns - origin_ns) * 1e-9;
  return times_s;
}

Line without_extremes(Line line) {
  line.low.clear();
  line.high.clear();
  return line;
}

int64_t milliseconds_of(double t_s) { return std::llround(1e3 * t_s); }

void keep_motion(std::span<const Eigen::Vector3d> positions, std::span<const double> times_s, size_t budget,
                 std::vector<Eigen::Vector3d>& path, std::vector<int64_t>& path_ms) {
  for (const size_t i : simplify_motion(positions, times_s, budget)) {
    path.push_back(positions[i]);
    path_ms.push_back(milliseconds_of(times_s[i]));
  }
}

/// `shown` are the errors of the path as it is drawn, and `errors` those that its covariances describe.
void digest_errors(const std::vector<eval::PoseError>& shown, const std::vector<eval::PoseError>& errors, size_t steps,
                   RobotDigest& robot) {
  using eval::PoseError;
  const std::vector<double> times_s = times_of(errors, robot.origin_ns);
  std::vector<double> values(errors.size());
  const auto line_over = [&](const std::vector<PoseError>& series, const auto& value_of) {
    std::ranges::transform(series, values.begin(), value_of);
    return decimate(times_s, values, steps);
  };
  const auto line_of = [&](const auto& value_of) { return line_over(errors, value_of); };
  double inside = 0;
  for (int axis = 0; axis < 6; ++axis) {
    const auto error = [axis](const PoseError& e) {
      return axis < 3 ? e.position_m[axis] : e.orientation_rad[axis - 3] * kDegreesPerRadian;
    };
    const auto band = [axis](const PoseError& e) {
      return 3 * (axis < 3 ? e.sigma_position_m[axis] : e.sigma_orientation_rad[axis - 3] * kDegreesPerRadian);
    };
    robot.errors[axis] = line_of(error);
    robot.errors[axis].band = line_of(band).y;
    for (const PoseError& e : errors) inside += std::abs(error(e)) <= band(e) ? 1 : 0;
  }
  robot.position_error_m = line_over(shown, [](const PoseError& e) { return e.position_m.norm(); });
  robot.orientation_error_deg =
      line_over(shown, [](const PoseError& e) { return e.orientation_rad.norm() * kDegreesPerRadian; });
  robot.bad_covariances = std::ranges::count_if(errors, [](const PoseError& e) { return !e.nees; });
  robot.share_in_band = inside / 6 / static_cast<double>(errors.size());
  robot.nees = eval::mean_nees(errors);
  for (const PoseError& e : errors) {
    const Eigen::Array3d variances = e.sigma_position_m.array().square() + kTruthSigmaM * kTruthSigmaM;
    robot.lenient_nees += (e.position_m.array().square() / variances).sum() / static_cast<double>(errors.size());
  }
  robot.nees_position = line_of([](const PoseError& e) { return e.nees ? e.nees->position : NAN; });
  robot.nees_orientation = line_of([](const PoseError& e) { return e.nees ? e.nees->orientation : NAN; });
}

void digest_truth(const std::vector<eval::PosePair>& pairs, size_t points, RobotDigest& robot) {
  std::vector<Eigen::Vector3d> positions(pairs.size());
  std::ranges::transform(pairs, positions.begin(), [](const eval::PosePair& pair) { return pair.truth.translation; });
  keep_motion(positions, times_of(pairs, robot.origin_ns), points, robot.path.truth, robot.path.truth_ms);
  robot.ate = eval::ate(pairs, eval::Alignment::kPositionYaw);
}

void digest_refined(const RunRobot& given, const Pose& T_shown_world, size_t points, RobotDigest& robot) {
  std::vector<Eigen::Vector3d> positions;
  positions.reserve(given.refined.size());
  for (const Estimate& estimate : given.refined) positions.push_back(T_shown_world * estimate.T_world_imu.translation);
  robot.path.refined = simplify(positions, points);
  const std::vector<eval::PosePair> pairs = eval::pair_with_truth(given.refined, given.truth);
  if (!pairs.empty()) robot.refined_ate = eval::ate(pairs, eval::Alignment::kPositionYaw);
}

/// Each frame and helper, as (index of the estimate, index of the helper), in order of time.
std::vector<std::pair<size_t, size_t>> list_help(const Run& run, const HelpLog& log,
                                                 const std::vector<Estimate>& estimates) {
  std::vector<std::pair<size_t, size_t>> events;
  for (size_t helper = 0; helper < run.robots.size(); ++helper) {
    const auto stamps = log.find(run.robots[helper].result.name);
    if (stamps == log.end()) continue;
    for (const int64_t t_ns : stamps->second) {
      const auto estimate = std::ranges::lower_bound(estimates, t_ns, {}, &Estimate::t_ns);
      if (estimate != estimates.end()) events.emplace_back(estimate - estimates.begin(), helper);
    }
  }
  std::ranges::sort(events);
  return events;
}

/// What links are made from, once every robot has been read.
struct Trail {
  std::vector<Waypoint> waypoints;
  std::vector<HelpedAt> help;
};

Trail digest_motion(const std::vector<Estimate>& estimates, const std::vector<std::pair<size_t, size_t>>& events,
                    const Pose& T_shown_world, int64_t origin_ns, const Budget& budget, RobotDigest& robot) {
  const std::vector<double> times_s = times_of(estimates, origin_ns);
  std::vector<Eigen::Vector3d> positions(estimates.size());
  std::vector<double> sigmas_m(estimates.size());
  std::vector<double> helped(estimates.size());
  for (size_t i = 0; i < estimates.size(); ++i) {
    positions[i] = T_shown_world * estimates[i].T_world_imu.translation;
    sigmas_m[i] = std::sqrt(estimates[i].covariance.topLeftCorner<3, 3>().trace());
    if (i > 0) robot.distance_m += (positions[i] - positions[i - 1]).norm();
  }
  for (const auto& [frame, helper] : events) helped[frame] = 100;
  keep_motion(positions, times_s, budget.points, robot.path.estimate, robot.path.estimate_ms);
  robot.position_sigma_m = decimate(times_s, sigmas_m, budget.steps);
  // Coarser steps, as a share of a few frames is only noise.
  robot.helped_percent = without_extremes(decimate(times_s, helped, std::min<size_t>(60, estimates.size() / 20)));

  Trail trail;
  for (size_t i = 0; i < positions.size(); i += stride_for(positions.size(), kSamplesPerRobot)) {
    trail.waypoints.push_back({times_s[i], positions[i]});
  }
  for (size_t i = 0; i < events.size(); i += stride_for(events.size(), budget.links)) {
    const auto [frame, helper] = events[i];
    trail.help.push_back({helper, {times_s[frame], positions[frame]}});
  }
  return trail;
}

std::vector<Mark> marks_of(std::span<const WorldEvent> events, const std::vector<Estimate>& estimates,
                           const Pose& T_shown_world, int64_t origin_ns) {
  std::vector<Mark> marks;
  for (const WorldEvent& event : events.first(std::min(events.size(), kMostMarks))) {
    const auto estimate = std::ranges::lower_bound(estimates, event.t_ns, {}, &Estimate::t_ns);
    if (estimate != estimates.end()) {
      marks.push_back(
          {T_shown_world * estimate->T_world_imu.translation, event.is_parting, (event.t_ns - origin_ns) / 1'000'000});
    }
  }
  return marks;
}

void add_links(const std::vector<Trail>& trails, std::vector<RobotDigest>& robots) {
  for (size_t i = 0; i < robots.size(); ++i) {
    for (const HelpedAt& help : trails[i].help) {
      const std::vector<Waypoint>& path = trails[help.helper].waypoints;
      const auto later = std::ranges::upper_bound(path, help.where.t_s, {}, &Waypoint::t_s);
      const auto distance = [&help](const Waypoint& at) { return (at.position - help.where.position).squaredNorm(); };
      const auto nearest = std::ranges::min_element(path.begin(), later, {}, distance);
      if (nearest == later || robots[help.helper].path.frame != robots[i].path.frame) continue;
      robots[i].path.links.push_back(
          {help.helper, help.where.position, nearest->position, milliseconds_of(help.where.t_s)});
    }
  }
}

}  // namespace

std::vector<RobotDigest> digest(const Run& run) {
  const Budget budget(std::max<size_t>(1, run.robots.size()));
  const std::vector<int64_t> origins_ns = time_origins(run);
  eval::TruthTies ties;
  const std::map<std::string, eval::Similarity> alignments = align_worlds(run, ties);
  std::vector<RobotDigest> robots(run.robots.size());
  std::vector<Trail> trails(robots.size());
  std::set<std::string> bare_worlds;  // Their landmarks have not been placed yet.
  for (const RunRobot& robot : run.robots) bare_worlds.insert(robot.result.summary.world);
  const size_t landmarks_per_world = kMostLandmarks / std::max<size_t>(1, bare_worlds.size());
  for (size_t i = 0; i < robots.size(); ++i) {
    const RunRobot& given = run.robots[i];
    RobotDigest& robot = robots[i];
    const std::vector<Estimate> estimates = read_or_explain(run, i, robot.fault);
    const auto aligned = alignments.find(given.result.summary.world);
    const eval::Similarity alignment = aligned == alignments.end() ? eval::Similarity{} : aligned->second;
    const bool in_truth = run.started_from_truth || aligned != alignments.end();
    robot.path.frame = in_truth ? "ground truth" : "world " + given.result.summary.world;
    trails[i] = digest_motion(estimates, list_help(run, given.help, estimates), alignment.T_truth_estimate,
                              origins_ns[i], budget, robot);
    robot.origin_ns = origins_ns[i];
    if (!given.refined.empty()) digest_refined(given, alignment.T_truth_estimate, budget.points, robot);
    robot.path.marks = marks_of(given.events, estimates, alignment.T_truth_estimate, origins_ns[i]);
    if (run.read_landmarks && !estimates.empty() && bare_worlds.erase(given.result.summary.world) > 0) {
      robot.path.landmarks = run.read_landmarks(given.result.summary.world, landmarks_per_world);
      for (Eigen::Vector3d& landmark : robot.path.landmarks) landmark = alignment.T_truth_estimate * landmark;
    }
    const std::vector<eval::PosePair> pairs = eval::pair_with_truth(estimates, given.truth);
    if (pairs.empty()) continue;
    digest_truth(pairs, budget.points, robot);
    const std::vector<eval::Stretch> stretches = stretches_of(run, given);
    robot.is_tied = ties.moves(stretches);
    digest_errors(eval::error_series(pairs, alignment), ties.errors(pairs, stretches), budget.steps, robot);
  }
  add_links(trails, robots);
  return robots;
}

}  // namespace covey::report
