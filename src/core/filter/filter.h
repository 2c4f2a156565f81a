#pragma once

#include <deque>

#include "filter/retraction.h"
#include "filter/robot_state.h"
#include "filter/rows.h"

namespace covey {

/// States and their joint covariance: one state in a robot, and those of all robots in the centralized
/// reference, as in equations (6) and (7) of the paper.
///
/// Every variable has fixed columns, which are zero while it is not in use, so nothing moves or is allocated when the
/// window slides.
class Filter {
 public:
  /// Appends a state with zero covariance. The reference stays valid.
  RobotState& add_state(RobotState state);

  /// The covariance of all columns up to the last in use.
  [[nodiscard]] auto covariance() { return covariance_.matrix().topLeftCorner(size(), size()); }
  [[nodiscard]] auto covariance() const { return covariance_.matrix().topLeftCorner(size(), size()); }
  [[nodiscard]] int size() const { return states_.back().end_col(); }

  /// The covariance of the difference of two three-vectors of the state.
  [[nodiscard]] Matrix3d difference_covariance(int col_a, int col_b) const {
    const auto block = [this](int row, int col) -> Matrix3d { return covariance_.matrix().block<3, 3>(row, col); };
    return block(col_a, col_a) + block(col_b, col_b) - block(col_a, col_b) - block(col_b, col_a);
  }

  /// Replaces the errors at `to_col` by `jacobian * (the errors at from_col) + noise`. The two may overlap, so this is
  /// propagation, equations (9) to (11), as well as cloning and the start of a landmark.
  void assign(int to_col, const ConstMatrixRef& jacobian, int from_col, const ConstMatrixRef& noise);

  /// The same for a Jacobian of a few blocks.
  void assign(int to_col, const Rows& jacobian, const ConstMatrixRef& noise);

  /// Forgets a variable.
  void marginalize(int col, int cols);
  void forget_landmark(RobotState& state, int slot) {
    marginalize(state.landmark_col(slot), 3);
    state.landmarks[slot].reset();
  }
  void forget_variable(RobotState& state, uint64_t key) {
    if (const Variable* variable = state.find(key))
      marginalize(variable->col, static_cast<int>(variable->value.size()));
    std::erase_if(state.variables, [key](const Variable& variable) { return variable.key == key; });
  }

  /// The EKF update with noise of unit covariance. False, with nothing changed, if the rows are not finite.
  bool update(const Rows& rows);

  /// The same on the prior `keep * P + added`. `stacked` is that prior's `[H P H' + noise; P H']` and a spare row.
  bool update(const Rows& rows, MatrixRef stacked, double keep, std::span<const Square> added);

 private:
  /// Ends an assignment, of which columns_ holds `P J'` and the left of corner_ holds `J P J' + noise`.
  void place_columns(int to_col);

  std::deque<RobotState> states_;
  Scratch covariance_;
  Innovation innovation_;
  Scratch columns_;
  Scratch corner_;
  Retraction retraction_;
  std::vector<Square> squares_;
};

}  // namespace covey
