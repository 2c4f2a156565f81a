#pragma once

#include "frames/evidence.h"
#include "refine/drift_model.h"
#include "refine/loops.h"

namespace covey::refine {

/// A gate allows for so many times the drift's sigmas. The model knows only slow errors, and before any loop is closed
/// nothing has averaged out those of a single robot's calibration.
inline constexpr double kGateMargin = 3;

/// What all views say of a guess at where some of them lie among others.
class Survey {
 public:
  Survey(const Problem& problem, std::span<const NodeView> views) : problem_(problem), views_(views) {}

  [[nodiscard]] std::span<const NodeView> views_between(int first_node, int end_node) const;

  /// Compares each of `later`, as the nearest in time of `loops` would place it, with the nearest of `earlier`.
  [[nodiscard]] Evidence weigh(std::span<const NodeView> later, std::span<const NodeView> earlier,
                               std::span<const Loop* const> loops) const;

 private:
  const Problem& problem_;
  std::span<const NodeView> views_;
};

struct Joining {
  std::vector<const Loop*> ties;  ///< One for each stretch that was moved into another's frame.
  std::vector<int> refuted;       ///< The stretches that the views contradict where their robots had put them.
};

/// Moves stretches that have seen the same places into one frame. Of the ways in which loops could place one against
/// another it takes that with the most evidence, and none if that is not proved.
[[nodiscard]] Joining join_stretches(Problem& problem, const DriftModel& drift, const Survey& survey,
                                     std::span<const Loop> loops);

}  // namespace covey::refine
