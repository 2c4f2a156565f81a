#pragma once

#include <string>

#include "eval/truth_ties.h"

namespace covey::eval {

/// All figures of one trajectory.
struct Evaluation {
  std::string name;
  size_t poses = 0;
  size_t paired = 0;  ///< Poses with ground truth. With none, the errors are NaN.
  double distance_m = 0;
  std::array<Error, kAlignments.size()> ates{};
  double scale = 1;  ///< Of the Sim(3) alignment: true size / estimated size.
  std::vector<Rpe> rpes;
  std::optional<Nees> nees;    ///< Of the errors that TruthTies gives.
  bool is_tied = false;        ///< Whether a world had to be moved for that.
  size_t bad_covariances = 0;  ///< Not positive definite, and so left out of `nees`.

  [[nodiscard]] const Error& ate(Alignment alignment) const { return ates.at(static_cast<size_t>(alignment)); }
};

/// One robot's result, as paired by pair_with_truth().
struct PairedTrajectory {
  std::string name;
  size_t poses = 0;  ///< Before pairing.
  std::vector<PosePair> pairs = {};
  std::vector<Stretch> stretches = {};  ///< None if its world is not known.
};

/// The errors that its covariances describe.
[[nodiscard]] std::vector<PoseError> tied_errors(const PairedTrajectory& trajectory);

/// With no `segment_lengths_m`, takes the default ones. Throws InputError for a length that is not positive.
[[nodiscard]] Evaluation evaluate(const PairedTrajectory& trajectory, std::span<const double> segment_lengths_m = {});

struct TeamEvaluation {
  std::vector<Evaluation> robots;
  Error mean_ate;                 ///< After each robot's own position-and-yaw alignment.
  std::optional<Nees> mean_nees;  ///< Over the robots that have one.
  double team_ate_m = 0;          ///< See team_ate_m(); meaningful only for robots that ended in one world.
};

/// Robots without a pair are listed, but left out of the team's figures.
[[nodiscard]] TeamEvaluation evaluate_team(std::span<const PairedTrajectory> robots,
                                           std::span<const double> segment_lengths_m = {});

}  // namespace covey::eval
