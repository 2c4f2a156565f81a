#pragma once

#include "eval/metrics.h"
#include "replay/linked_robots.h"
#include "replay/replay.h"
#include "sim/simulation.h"

namespace covey::testing {

inline sim::Options team_of(int robots, double duration_s, uint64_t seed) {
  sim::Options options;
  options.robots = robots;
  options.duration_s = duration_s;
  options.seed = seed;
  options.imu_rate_hz = 200;
  return options;
}

/// Robots that start by themselves on one link. A test may call any method of a robot after each of its frames.
class WatchedTeam : public LinkedRobots<Robot> {
 public:
  using Sources = std::vector<std::unique_ptr<Source>>;
  using Watch = std::function<void(size_t index, Robot&, const Estimate&)>;

  WatchedTeam(Sources all, const Settings& settings, const std::vector<Map>& maps = {})
      : LinkedRobots(robots_of(all, settings, maps), link_options(settings, 0)),
        sources(std::move(all)),
        estimates(sources.size()) {}

  void run(Watch watch = {}, const PlaybackOptions& playback = {}) {
    watch_ = std::move(watch);
    std::vector<Source*> team;
    team.reserve(sources.size());
    for (const auto& source : sources) team.push_back(source.get());
    ReplayOptions options;
    options.playback = playback;
    static_cast<void>(replay(team, *this, options));
  }

  std::vector<Estimate> process(size_t index, Step step) override {
    std::vector<Estimate> fresh = LinkedRobots::process(index, std::move(step));
    estimates[index].insert(estimates[index].end(), fresh.begin(), fresh.end());
    if (watch_ && !fresh.empty()) watch_(index, robot(index), fresh.back());
    return fresh;
  }

  /// Nothing where the recording has none.
  [[nodiscard]] std::optional<Pose> truth(size_t index, int64_t t_ns) const {
    const std::optional<InitialState> state = interpolate(sources[index]->info().truth, t_ns);
    return state ? std::optional(state->T_world_imu) : std::nullopt;
  }
  /// Of the path as `trajectory.txt` has it.
  [[nodiscard]] std::vector<eval::PosePair> pairs(size_t index) const {
    std::vector<Estimate> placed = estimates[index];
    for (const Placement& placement : robot(index).summary().placements) {
      for (Estimate& estimate : placed) {
        if (placement.holds(estimate.t_ns)) placement.place(estimate);
      }
    }
    return eval::pair_with_truth(placed, sources[index]->info().truth);
  }
  [[nodiscard]] double ate_m(size_t index) const { return eval::ate(pairs(index), eval::Alignment::kPositionYaw).m; }
  [[nodiscard]] bool is_in_one_world() const {
    return std::ranges::all_of(estimates,
                               [this](const auto& own) { return own.back().world == estimates[0].back().world; });
  }

  Sources sources;
  std::vector<std::vector<Estimate>> estimates;

 private:
  static std::vector<Robot> robots_of(const Sources& all, const Settings& settings, const std::vector<Map>& maps) {
    std::vector<Robot> robots;
    for (const auto& source : all) {
      Robot& added = robots.emplace_back(source->info().name, source->info().calibration, settings);
      for (const Map& map : maps) added.add_map(map);
    }
    return robots;
  }

  Watch watch_;
};

}  // namespace covey::testing
