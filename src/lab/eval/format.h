#pragma once

#include <string>

#include "eval/evaluation.h"

namespace covey::eval {

[[nodiscard]] std::string to_text(const Evaluation& evaluation);

/// A line for each robot and, for several, their mean. The team's error means something only in one world.
[[nodiscard]] std::string to_text(const TeamEvaluation& team, bool is_one_world = true);

/// Format 1 of docs/reference/lab.md. What is undefined is null.
[[nodiscard]] std::string to_json(const Evaluation& evaluation);
[[nodiscard]] std::string to_json(const TeamEvaluation& team);

[[nodiscard]] std::string to_csv(std::span<const PoseError> series);

}  // namespace covey::eval
