#include "team/agreement.h"

#include "filter/chi_square.h"

namespace covey {

namespace {

/// On real sensors drift can exceed its covariance, and a strict test of each match alone would then shut out the very
/// loops that mend it.
constexpr double kLoneSlack = 4;
/// The same for the drift that all matches ask for: about five sigmas.
constexpr double kDriftSlack = 2;

}  // namespace

double AgreementGate::statistic(const ConstMatrixRef& m, const ConstMatrixRef& v, const CommonRows::Group& group) {
  auto work = work_.reset(group.rows + 1, group.rows);
  work.topRows(group.rows) = m.block(group.row, group.row, group.rows, group.rows);
  work.bottomRows(1) = v.middleCols(group.row, group.rows);
  return factor_and_whiten(work) ? work.bottomRows(1).squaredNorm() / chi_square_gate(group.rows) : INFINITY;
}

// Leaving rows out of a matrix is a Schur complement of its inverse.
void AgreementGate::exclude(const CommonRows::Group& group) {
  auto inverse = inverse_.matrix();
  auto work = work_.reset(group.rows + inverse.rows(), group.rows);
  work.topRows(group.rows) = inverse.block(group.row, group.row, group.rows, group.rows);
  work.bottomRows(inverse.rows()) = inverse.middleCols(group.row, group.rows);
  if (factor_and_whiten(work)) add_outer_product(inverse, work.bottomRows(inverse.rows()), -1);
}

AgreementGate::Drift AgreementGate::drift() const {
  const auto corner = inverse_.matrix().bottomRightCorner<5, 5>();
  return {corner.row(4).head<4>().transpose(), corner.topLeftCorner<4, 4>()};
}

bool AgreementGate::Drift::is_plausible() const {
  Eigen::Matrix<double, 5, 4> stacked;
  stacked << information, information_vector.transpose();
  stacked.diagonal() *= 1 + 1e-6;  // A few matches may leave a direction open.
  return factor_and_whiten(stacked) && stacked.row(4).squaredNorm() < kDriftSlack * chi_square_gate(4);
}

std::span<const char> AgreementGate::test(const CiUpdate& update, const RobotState& state, const Rows& rows,
                                          std::span<const CommonRows::Group> groups) {
  const Eigen::Index m = rows.size();
  auto stacked = stacked_.reset(2 * m + 5, m);
  update.plain_innovation(stacked.topRows(m));
  stacked.middleRows(m, m).setIdentity();
  auto directions = directions_.reset(state.end_col(), 4);
  state.drift_factor(Eigen::Matrix4d::Identity(), directions);
  // It is the robot that drifts, against its ties too.
  directions.bottomRows(std::max(state.end_col() - state.first_variable_col(), 0)).setZero();
  auto transposed = work_.reset(4, state.end_col());
  transpose_into(transposed, directions);
  rows.multiply(transposed, stacked.middleRows(2 * m, 4));
  stacked.bottomRows(1) = rows.residual().transpose();
  passes_.clear();
  for (const auto& group : groups)
    passes_.push_back(statistic(stacked, stacked.bottomRows(1), group) < kLoneSlack ? 1 : 0);
  auto inverse = inverse_.reset(m + 5, m + 5);
  if (!factor_and_whiten(stacked)) {
    passes_.assign(groups.size(), 0);
    return passes_;
  }
  add_outer_product(inverse, stacked.bottomRows(m + 5));
  for (size_t i = 0; i < groups.size(); ++i) {
    if (passes_[i] == 0) exclude(groups[i]);
  }

  // With y = S^-1 r, a group's residual from the others' prediction has the statistic y_g' ((S^-1)_gg)^-1 y_g.
  while (true) {
    size_t worst = groups.size();
    double highest = 1;
    for (size_t i = 0; i < groups.size(); ++i) {
      const double value = passes_[i] != 0 ? statistic(inverse, inverse.bottomRows(1), groups[i]) : 0;
      if (value <= highest) continue;
      highest = value;
      worst = i;
    }
    if (worst == groups.size()) return passes_;
    passes_[worst] = 0;
    exclude(groups[worst]);
  }
}

}  // namespace covey
