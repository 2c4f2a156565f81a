#include "filter/retraction.h"

#include <algorithm>

#include "filter/scale.h"

namespace covey {
namespace {

constexpr int kGauges = 4;  // Three of rotation, and the scale.

/// Where the error of the first camera's rotation on the IMU starts. It is about the IMU's axes.
int mount_turn_col(const RobotState& state) { return state.window_col() + 3; }

/// The accelerometer moves the camera by `a / scale`, so an update is linear in the inverse of the scale: one that says
/// `scale_error` means that lengths grow by `1 / (1 - scale_error)`. This turns the state's part of `error` into the
/// correction that does so, and fills in its columns of U.
void rescale(RobotState& state, double scale_error, Eigen::Ref<Eigen::VectorXd> error, MatrixRef moved) {
  const double growth = 1 / (1 - std::clamp(scale_error, -1.0, 0.5));  // One update at most halves or doubles them.
  state.for_each_world_vector([&](int col, const Vector3d&) {
    const Vector3d step = error.segment<3>(col) *= growth;
    moved.block<3, kGauges>(col, 0) << -skew(step), step;
  });
  // The acceleration is a length too. It is what the tilt, the axes and the bias leave of the accelerometer's reading.
  const int bias_col = state.first_col + Navigation::kAccelBias;
  const Matrix3d R_imu_world = state.navigation.T_world_imu.rotation.transpose();
  const Vector3d up(0, 0, kGravity);
  Vector3d acceleration =
      R_imu_world * error.segment<3>(state.first_col + Navigation::kRotation).cross(up) - error.segment<3>(bias_col);
  if (state.refines_imu_axes) {
    acceleration += Matrix3d(Matrix3d::Map(&error[state.imu_axes_col() + ImuAxes::kAccel])) * (R_imu_world * up);
  }
  error.segment<3>(bias_col) -= (growth - 1) * acceleration;
  moved.block<3, 1>(bias_col, 3) = -growth * acceleration;
  // The ratios of the lengths become what the linear update makes them.
  const double stretch = 1 + growth * scale_error;
  state.for_each_inverse_depth([&](int col, double inverse_depth) {
    error[col] = (inverse_depth + error[col] + scale_error * inverse_depth) / stretch - inverse_depth;
    moved(col, 3) = -error[col];
  });
  for (Clone& clone : state.window.clones) clone.velocity *= stretch;
}

}  // namespace

// With `M = P V + U V' P V / 2`, the covariance grows by `U M' + M U' = ((U + M)(U + M)' - (U - M)(U - M)') / 2`. As
// two more squares, that takes no pass of its own over P.
void Retraction::apply(std::deque<RobotState>& states, const Eigen::Ref<Eigen::VectorXd>& error, MatrixRef covariance,
                       double keep, std::vector<Square>& squares) {
  const Eigen::Index n = covariance.rows();
  const Eigen::Index k = kGauges * std::ssize(states);
  auto rows = rows_.reset(n, std::ssize(states));  // Each state's row of the scale.
  auto columns = columns_.reset(n, 2 * k);
  auto U = columns.leftCols(k);
  auto M = columns.rightCols(k);
  Eigen::Index first = 0;
  for (RobotState& state : states) {
    find_scale_row(state, covariance, scale_row_);
    rows.col(first / kGauges) = scale_row_;
    M.middleCols<3>(first) = keep * covariance.middleCols<3>(state.first_col + Navigation::kRotation);
    add_columns(M.col(first + 3), covariance, scale_row_, keep);
    rescale(state, scale_row_.dot(error), error, U.middleCols(first, kGauges));
    state.correct(error);
    add_product(M.middleCols<3>(first), covariance.middleCols<3>(mount_turn_col(state)),
                state.navigation.T_world_imu.rotation, keep);
    first += kGauges;
  }
  const auto add_seen = [&](const ConstMatrixRef& factor, const ConstMatrixRef& other, double alpha) {
    auto seen = small_.reset(k, other.cols());
    for (Eigen::Index col = 0; col < other.cols(); ++col) {
      for (Eigen::Index i = 0; i < k; i += kGauges) {
        const RobotState& state = states[i / kGauges];
        seen.block<3, 1>(i, col) =
            other.block<3, 1>(state.first_col + Navigation::kRotation, col) +
            state.navigation.T_world_imu.rotation * other.block<3, 1>(mount_turn_col(state), col);
        seen(i + 3, col) = rows.col(i / kGauges).dot(other.col(col));
      }
    }
    add_product(M, factor, seen, alpha);
  };
  for (const Square& square : squares) add_seen(matrix_of(square), matrix_of(square), square.alpha);
  add_seen(U, M, 0.5);

  for (Eigen::Index col = 0; col < k; ++col) {
    // Equal lengths keep the difference of the squares from cancelling.
    const double balance = std::sqrt(std::sqrt(M.col(col).squaredNorm() / U.col(col).squaredNorm()));
    const bool moves = std::isnormal(balance);
    U.col(col) *= moves ? balance : 0;
    M.col(col) *= moves ? 1 / balance : 0;
    U.col(col) += M.col(col);
    M.col(col) = U.col(col) - 2 * M.col(col);
  }
  squares.push_back(square_of(U, 0.5));
  squares.push_back(square_of(M, -0.5));
  add_squares(covariance, keep, squares);
}

}  // namespace covey
