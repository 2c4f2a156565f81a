#pragma once

#include <string>

#include "eval/evaluation.h"

namespace covey::eval {

[[nodiscard]] std::string to_text(const Evaluation& evaluation);

/// Which figures of a team mean something.
struct TeamColumns {
  bool nees = true;      ///< The estimates are in the truth's world.
  bool team_ate = true;  ///< The robots ended in one world.
};

/// A line for each robot and, for several, their mean and the team's error.
[[nodiscard]] std::string to_text(const TeamEvaluation& team, TeamColumns columns = {});

/// Format 1 of docs/reference/lab.md. What is undefined is null.
[[nodiscard]] std::string to_json(const Evaluation& evaluation);
[[nodiscard]] std::string to_json(const TeamEvaluation& team);

[[nodiscard]] std::string to_csv(std::span<const PoseError> series);

}  // namespace covey::eval
