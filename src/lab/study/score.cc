#include "study/score.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "eval/metrics.h"

namespace covey::study {
namespace {

constexpr double kMostCurveSteps = 200;

class CurveSums {
 public:
  explicit CurveSums(double duration_s) : step_s_(std::max(1.0, std::ceil(duration_s / kMostCurveSteps))) {}

  void add(double t_s, const eval::PoseError& error) {
    const auto step = static_cast<size_t>(std::max(0.0, t_s / step_s_));
    if (step >= steps_.size()) steps_.resize(step + 1);
    Step& sums = steps_[step];
    const eval::Nees nees = error.nees.value_or(eval::Nees{NAN, NAN});
    sums.count += 1;
    sums.m2 += error.position_m.squaredNorm();
    sums.rad2 += error.orientation_rad.squaredNorm();
    sums.nees.position += nees.position;
    sums.nees.orientation += nees.orientation;
  }

  [[nodiscard]] Curves means() const {
    Curves curves{step_s_, {}};
    for (const Step& sums : steps_) {
      curves.values["rmse_m"].push_back(std::sqrt(sums.m2 / sums.count));
      curves.values["rmse_deg"].push_back(std::sqrt(sums.rad2 / sums.count) * 180 / std::numbers::pi);
      curves.values["nees_position"].push_back(sums.nees.position / sums.count);
      curves.values["nees_orientation"].push_back(sums.nees.orientation / sums.count);
    }
    return curves;
  }

 private:
  struct Step {
    double count = 0, m2 = 0, rad2 = 0;
    eval::Nees nees;
  };

  double step_s_;
  std::vector<Step> steps_;
};

Figures cost_figures(const RobotResult& result) {
  const RobotSummary& summary = result.summary;
  const auto frames = static_cast<double>(summary.frames);
  return {{"common_share", static_cast<double>(summary.common_feature_frames) / frames},
          {"pose_share", static_cast<double>(summary.poses) / frames},
          {"ms_per_frame", result.ms_per_frame},
          {"kb_per_s", static_cast<double>(summary.bytes_sent) / 1e3 / result.duration_s}};
}

}  // namespace

std::string rpe_figure(std::string_view unit, double length_m) { return fmt::format("rpe_{}@{:g}", unit, length_m); }

Record score(std::span<Source* const> sources, std::span<const RobotResult> results,
             std::span<const std::vector<Estimate>> estimates, std::span<const double> segment_lengths_m) {
  Record record;
  CurveSums sums(std::ranges::max_element(results, {}, &RobotResult::duration_s)->duration_s);
  for (size_t i = 0; i < results.size(); ++i) {
    const std::vector<eval::PosePair> pairs = eval::pair_with_truth(estimates[i], sources[i]->info().truth);
    const std::vector<eval::PoseError> errors = eval::error_series(pairs);
    for (const eval::PoseError& error : errors) {
      sums.add(static_cast<double>(error.t_ns - estimates[i].front().t_ns) * 1e-9, error);
    }
    const eval::Error aligned = eval::ate(pairs, eval::Alignment::kPositionYaw);
    const eval::Error unaligned = eval::ate(errors);
    // One covariance that is not positive definite spoils the run, rather than being left out of a good mean.
    const bool sound = std::ranges::all_of(errors, [](const eval::PoseError& error) { return error.nees.has_value(); });
    const eval::Nees nees = (sound ? eval::mean_nees(errors) : std::nullopt).value_or(eval::Nees{NAN, NAN});
    Figures figures = cost_figures(results[i]);
    figures.insert({{"ate_m", aligned.m},
                    {"ate_deg", aligned.deg},
                    {"unaligned_m", unaligned.m},
                    {"unaligned_deg", unaligned.deg},
                    {"nees_position", nees.position},
                    {"nees_orientation", nees.orientation}});
    for (const double length_m : segment_lengths_m) {
      const eval::Rpe rpe = eval::rpe(pairs, length_m);
      if (rpe.segments == 0) continue;
      figures[rpe_figure("m", length_m)] = rpe.mean.m;
      figures[rpe_figure("deg", length_m)] = rpe.mean.deg;
    }
    record.robots.push_back({results[i].name, std::move(figures)});
  }
  record.curves = sums.means();
  return record;
}

}  // namespace covey::study
