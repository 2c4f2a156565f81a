#pragma once

#include "central/central_team.h"
#include "covey/error.h"
#include "replay/estimators.h"
#include "start/first_state.h"

namespace covey {

/// Plays all sources into the centralized reference, one step at a time.
class CentralEstimators : public Estimators {
 public:
  CentralEstimators(std::span<Source* const> sources, const Settings& settings) : team_(settings) {
    for (const Source* source : sources) team_.add_robot(source->info().name, source->info().calibration);
    summaries_.resize(sources.size());
  }

  std::vector<Estimate> process(size_t robot, Step step) override {
    if (!step.start && summaries_[robot].frames == 0) {
      throw InputError("a centralized mode needs all robots in one known frame. Start it with --init groundtruth.");
    }
    feed(team_.input(robot), step);
    std::vector<Estimate> estimates = team_.advance(robot);
    RobotSummary& summary = summaries_[robot];
    ++summary.frames;
    summary.poses += std::ssize(estimates);
    for (const Estimate& estimate : estimates) {
      summary.common_feature_frames += estimate.helped_by.empty() ? 0 : 1;
      summary.coasting_frames += estimate.status == Status::kCoasting ? 1 : 0;
    }
    return estimates;
  }

  RobotSummary finish(size_t robot) override {
    team_.input(robot).summarize(summaries_[robot]);
    summaries_[robot].world = kKnownWorld;
    return summaries_[robot];
  }

  Calibration calibration(size_t robot) override { return team_.input(robot).calibration(); }

 private:
  CentralTeam team_;
  std::vector<RobotSummary> summaries_;
};

}  // namespace covey
