#include "refine/refine.h"

#include <fmt/core.h>

#include <stdexcept>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "refine/adjuster.h"
#include "refine/aiding.h"
#include "refine/closing.h"
#include "refine/outcome.h"
#include "refine/refined_map.h"
#include "refine/robot_ranges.h"
#include "refine/setup.h"
#include "refine/worlds.h"

namespace covey::refine {
namespace {

constexpr int kStepsPerRound = 3;
constexpr size_t kRounds = 6;
constexpr int kSiteRounds = 2;
/// Loops and matches add constraints, which raise the error of a sound fit by up to this factor.
constexpr double kMostErrorGrowth = 1.5;

/// Views and loops are many small blocks. glibc keeps their pages once they are freed, and maps new ones for the
/// equations.
void return_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

/// Returns the stretches whose live ties are refuted.
std::vector<int> find_and_close_loops(Problem& problem) {
  // The drift comes first, so that its equations are gone before the views take their memory.
  const std::optional<DriftModel> drift =
      problem.stretches.size() > 1 ? std::optional(drift_of(problem)) : std::nullopt;
  std::vector<NodeView> views = views_of(problem);
  const std::vector<Loop> loops = find_loops(problem, views);
  const Joining joining = drift ? join_stretches(problem, *drift, Survey(problem, views), loops) : Joining();
  views = {};
  return_freed_memory();
  if (!loops.empty()) merge_tracks(problem, close_loops(problem, loops, joining.ties));
  return joining.refuted;
}

}  // namespace

Refinement refine(std::span<const Log> logs, const Options& options) {
  Problem problem = problem_of(logs, options.threads);
  if (problem.tracks.empty()) throw std::runtime_error("no robot has a pose and tracks");
  Aiding aiding(problem);
  const auto settle = [&aiding](Problem& stepped) { aiding.settle(stepped); };
  size_t rounds = 0;
  const auto round = [&] {
    return_freed_memory();
    weigh_tracks(problem);
    settle(problem);
    adjust(problem, kStepsPerRound, settle);
    if (options.on_progress) options.on_progress(++rounds, kRounds);
  };
  Refinement refinement;

  // Each stretch by itself. Tracks that the robot's own poses did not fit get a second chance.
  triangulate(problem);
  refinement.live_error_px = median_error_px(problem);
  round();
  triangulate(problem);
  round();

  const std::vector<int> refuted = find_and_close_loops(problem);
  triangulate(problem);
  round();
  round();

  // The paths are now near enough to find what appearance alone could not.
  part_misfits(problem);
  merge_tracks(problem, match_by_projection(problem, views_of(problem)));
  triangulate(problem);
  round();
  part_misfits(problem);
  triangulate(problem);
  round();

  refinement.error_px = median_error_px(problem);
  if (!std::isfinite(refinement.error_px)) throw std::runtime_error("most tracks fit no point that stands still");
  if (!(refinement.error_px < kMostErrorGrowth * refinement.live_error_px)) {
    throw std::runtime_error(fmt::format("the tracks fit it to {:.2f} px, and the live poses to {:.2f} px",
                                         refinement.error_px, refinement.live_error_px));
  }
  const std::vector<World> worlds = place_in_worlds(problem, refuted, refinement.remarks);
  if (aiding.add_site(problem, worlds)) {
    for (int i = 0; i < kSiteRounds; ++i) adjust(problem, kStepsPerRound, settle);
  }
  adjust_to_robot_ranges(problem, worlds, settle);
  add_paths(problem, worlds, refinement);
  std::optional<NormalEquations> equations(problem);
  const DriftModel drift = drift_of(problem, *equations);
  add_points(problem, *equations, refinement);
  equations.reset();  // They take the most memory, and the map's views the second most.
  refinement.map = map_of(problem, drift, worlds, options);
  return refinement;
}

}  // namespace covey::refine
