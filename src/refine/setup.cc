#include "refine/setup.h"

#include <map>
#include <numeric>

#include "filter/seconds.h"
#include "odometry/suspects.h"
#include "refine/imu_factor.h"

namespace covey::refine {
namespace {

/// The IMU alone gives no useful first guess for frames that are longer before a start.
constexpr double kLongestLeadS = 10;
/// About half the time that a shutter takes.
constexpr int64_t kHalfReadoutNs = 12'000'000;

int64_t stamp_of(const Keyframe& keyframe) { return keyframe.frame_stamps_ns.back(); }

/// For each keyframe, how often the calibration had changed by then. The robot finds each change only later.
std::vector<int> count_changes(std::span<const Keyframe> keyframes) {
  std::vector<int> counts(keyframes.size());
  for (size_t i = 0; i < keyframes.size(); ++i) {
    for (const SensorChange& change : keyframes[i].changes) {
      if (!is_bias(change.fault))
        ++counts[std::ranges::lower_bound(keyframes.first(i), change.since_ns, {}, stamp_of) - keyframes.begin()];
    }
  }
  std::partial_sum(counts.begin(), counts.end(), counts.begin());
  return counts;
}

/// Lets a bias that has jumped do so anywhere from then until the robot found that out.
void loosen_biases(Problem& problem, const Stretch& stretch) {
  for (int found = stretch.first_node; found < stretch.end_node; ++found) {
    for (const SensorChange& change : problem.nodes[found].keyframe->changes) {
      for (int i = found; is_bias(change.fault) && i > stretch.first_node; --i) {
        Node& node = problem.nodes[i];
        const double walk = kSuspects[index_of(change.fault)].sigma /
                            std::sqrt(seconds(stamp_of(*node.keyframe) - stamp_of(*problem.nodes[i - 1].keyframe)));
        (change.fault == Fault::kGyroBias ? node.noise.gyro_walk : node.noise.accel_walk) += walk;
        if (stamp_of(*node.keyframe) < change.since_ns) break;
      }
    }
  }
}

/// With what gaps and bad readings add over an interval of this length.
ImuNoise noise_of(const Keyframe& keyframe, double interval_s) {
  ImuNoise noise = keyframe.calibration.imu;
  noise.gyro_density += keyframe.turn_error_rad / std::sqrt(interval_s);
  noise.accel_density += keyframe.speed_error_m_s / std::sqrt(interval_s);
  return noise;
}

/// The last of `keyframes` has a guess.
void add_chain(Problem& problem, int log, std::span<const Keyframe> keyframes, bool has_changed) {
  const LogHeader& header = problem.logs[log].header;
  const Keyframe& last = keyframes.back();
  const int first = static_cast<int>(problem.nodes.size());
  const int end = first + static_cast<int>(keyframes.size());
  const bool goes_on = !problem.stretches.empty() && problem.stretches.back().log == log &&
                       problem.stretches.back().last_guess->home == last.guess->home;
  if (!goes_on) {
    const auto posed = std::ranges::find_if(keyframes, [](const Keyframe& k) { return k.guess.has_value(); });
    problem.stretches.push_back({log, first, end, first + static_cast<int>(posed - keyframes.begin()),
                                 static_cast<int>(problem.stretches.size())});
  }
  problem.stretches.back().end_node = end;
  problem.stretches.back().last_guess = &*last.guess;

  // The given calibration no longer holds after a change, and the offset of the clocks may never have.
  const Rig learned(last.calibration, header.calibration);
  Rig prior = has_changed ? learned : Rig(header.calibration, header.calibration);
  prior.time_offset_s = learned.time_offset_s;
  problem.chains.push_back(
      {first, end, learned, prior, prior.sigmas(header.refined), learned.time_offset_s, last.pixel_sigma_px});

  problem.nodes.resize(end);
  Navigation state;
  for (int i = end - 1; i >= first; --i) {
    const Keyframe& keyframe = keyframes[i - first];
    if (const std::optional<KeyframeGuess>& guess = keyframe.guess) {
      state = {stamp_of(keyframe) + nanoseconds(keyframe.calibration.time_offset_s), guess->T_home_imu, guess->velocity,
               guess->gyro_bias, guess->accel_bias};
    }
    state =
        carried_to(state, stamp_of(keyframe) + nanoseconds(learned.time_offset_s), problem.imu[log], learned.imu_axes);
    problem.nodes[i] = {&keyframe, static_cast<int>(problem.chains.size()) - 1,
                        static_cast<int>(problem.stretches.size()) - 1, keyframe.guess && keyframe.guess->rests, state};
    if (i > first)
      problem.nodes[i].noise = noise_of(keyframe, seconds(stamp_of(keyframe) - stamp_of(keyframes[i - first - 1])));
    read_motion(problem.imu[log], problem.nodes[i]);
  }
}

// Keyframes without a pose go with the next one that has.
void add_chains(Problem& problem, int log) {
  const std::span<const Keyframe> keyframes = problem.logs[log].keyframes;
  const std::vector<int> changes = count_changes(keyframes);
  size_t first = 0;
  size_t end = 0;
  for (size_t i = 0; i < keyframes.size(); ++i) {
    const Keyframe& keyframe = keyframes[i];
    if (!keyframe.guess) continue;
    size_t lead = end;
    while (seconds(stamp_of(keyframe) - stamp_of(keyframes[lead])) > kLongestLeadS) ++lead;
    if (end == 0 || lead > end || keyframe.guess->home != keyframes[end - 1].guess->home ||
        changes[i] != changes[end - 1]) {
      if (end > 0) add_chain(problem, log, keyframes.subspan(first, end - first), changes[first] > 0);
      first = lead;
    }
    end = i + 1;
  }
  if (end > 0) add_chain(problem, log, keyframes.subspan(first, end - first), changes[first] > 0);
}

/// A track as it is gathered.
struct Draft {
  std::vector<Pixel> pixels;
  int earlier = kNone;  ///< The same corner in the chain before.
  bool goes_on = false;
  uint8_t grey = FeatureTrack().grey;
};

/// Until add_tracks() has run, the nodes' `tracks` count these.
std::vector<Draft> gather(Problem& problem, const Stretch& stretch) {
  std::vector<Draft> drafts;
  std::map<int64_t, int> before;
  for (int i = stretch.first_node; i < stretch.end_node; ++i) {
    Node& node = problem.nodes[i];
    const Keyframe& keyframe = *node.keyframe;
    std::map<int64_t, int> now;
    for (const TrackPoint& point : keyframe.tracks[0]) {
      const auto known = before.find(point.track_id);
      int draft = known == before.end() ? kNone : known->second;
      if (draft == kNone || problem.nodes[i - 1].chain != node.chain) {
        if (draft != kNone) drafts[draft].goes_on = true;
        drafts.push_back({{}, std::exchange(draft, static_cast<int>(drafts.size()))});
        if (!keyframe.greys.empty()) drafts.back().grey = keyframe.greys[node.tracks.size()];
      }
      now.emplace_hint(now.end(), point.track_id, draft);
      node.tracks.push_back(draft);
    }
    for (int camera = 0; camera < std::ssize(keyframe.tracks); ++camera) {
      for (const TrackPoint& point : keyframe.tracks[camera]) {
        const auto known = now.find(point.track_id);
        if (known != now.end()) drafts[known->second].pixels.push_back({i, camera, point.u, point.v});
      }
    }
    before = std::move(now);
  }
  return drafts;
}

void add_tracks(Problem& problem, const Stretch& stretch) {
  std::vector<int> tracks;
  for (Draft& draft : gather(problem, stretch)) {
    const bool is_used = draft.pixels.size() > 1 || draft.goes_on || draft.earlier != kNone;
    const int track = tracks.emplace_back(is_used ? static_cast<int>(problem.tracks.size()) : kNone);
    if (!is_used) continue;
    std::ranges::stable_sort(draft.pixels, {}, &Pixel::camera);
    const int first = static_cast<int>(problem.pixels.size());
    problem.pixels.insert(problem.pixels.end(), draft.pixels.begin(), draft.pixels.end());
    problem.tracks.push_back({first, static_cast<int>(problem.pixels.size()),
                              draft.earlier == kNone ? track : problem.tracks[tracks[draft.earlier]].leader, kNone, 1,
                              draft.grey});
  }
  for (int i = stretch.first_node; i < stretch.end_node; ++i) {
    for (int& track : problem.nodes[i].tracks) track = tracks[track];
  }
}

}  // namespace

ImuSample reading_about(std::span<const ImuSample> imu, int64_t t_ns) {
  return mean_of(samples_between(imu, t_ns - kHalfReadoutNs, t_ns + kHalfReadoutNs));
}

void read_motion(std::span<const ImuSample> imu, Node& node) {
  const int64_t t_ns = node.state.t_ns;
  const ImuSample before = mean_of(samples_between(imu, t_ns - kHalfReadoutNs, t_ns));
  const ImuSample after = mean_of(samples_between(imu, t_ns, t_ns + kHalfReadoutNs));
  node.reading = reading_about(imu, t_ns);
  node.turn_acceleration = (after.gyro - before.gyro) / seconds(kHalfReadoutNs);
}

Problem problem_of(std::span<const Log> logs, size_t threads) {
  Problem problem;
  problem.logs = logs;
  problem.threads = threads;
  for (int log = 0; log < std::ssize(logs); ++log) {
    std::vector<ImuSample>& imu = problem.imu.emplace_back();
    for (const Keyframe& keyframe : logs[log].keyframes)
      imu.insert(imu.end(), keyframe.imu.begin(), keyframe.imu.end());
    if (!imu.empty()) add_chains(problem, log);
  }
  for (const Stretch& stretch : problem.stretches) {
    loosen_biases(problem, stretch);
    add_tracks(problem, stretch);
  }
  return problem;
}

}  // namespace covey::refine
