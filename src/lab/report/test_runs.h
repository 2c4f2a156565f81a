#pragma once

#include <cmath>

#include "report/run.h"

namespace covey::testing {

/// Robot `i` circles at radius `2 + i`, at 10 Hz. Its estimate is 1 cm off along x, and claims a sigma of 1 cm.
/// The first robot is helped by the second at every frame.
class CirclingTeam {
 public:
  CirclingTeam(const std::vector<std::string>& names, int frames) : estimates(names.size()), truths_(names.size()) {
    for (int64_t k = 0; k < frames; ++k) stamps_ns_.push_back(1'000'000'000'000 + k * 100'000'000);
    run = {"team", true, true, {}, [this](size_t robot) { return estimates[robot]; }};
    for (size_t i = 0; i < names.size(); ++i) {
      report::RunRobot& robot = run.robots.emplace_back();
      for (int k = 0; k < frames; ++k) {
        Estimate& estimate = estimates[i].emplace_back();
        TruthSample& truth = truths_[i].emplace_back();
        estimate.t_ns = truth.t_ns = stamps_ns_[k];
        const double radius_m = 2.0 + static_cast<double>(i);
        truth.T_world_imu.translation << radius_m * std::cos(k * 0.02), radius_m * std::sin(k * 0.02), 1;
        estimate.T_world_imu = truth.T_world_imu;
        estimate.T_world_imu.translation.x() -= 0.01;
        estimate.T_world_imu.rotation << std::cos(0.01), -std::sin(0.01), 0, std::sin(0.01), std::cos(0.01), 0, 0, 0, 1;
        estimate.covariance.diagonal().setConstant(1e-4);
        if (i == 0 && names.size() > 1) estimate.helped_by = {names[1]};
        report::log_help(estimate, robot.help);
      }
      robot.result.name = names[i];
      robot.result.summary.frames = robot.result.summary.poses = frames;
      robot.result.summary.common_feature_frames = robot.help.empty() ? 0 : frames;
      robot.result.summary.world = "one";
      robot.result.summary.verdict = Verdict::kSound;
      robot.result.duration_s = frames * 0.1;
      robot.frame_stamps_ns = stamps_ns_;
      robot.truth = truths_[i];
    }
  }
  CirclingTeam(const CirclingTeam&) = delete;
  CirclingTeam& operator=(const CirclingTeam&) = delete;

  report::Run run;
  std::vector<std::vector<Estimate>> estimates;

 private:
  std::vector<int64_t> stamps_ns_;
  std::vector<std::vector<TruthSample>> truths_;
};

}  // namespace covey::testing
