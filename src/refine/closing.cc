#include "refine/closing.h"

#include <Eigen/Cholesky>

#include "filter/chi_square.h"
#include "filter/drift.h"
#include "refine/adjuster.h"

namespace covey::refine {
namespace {

constexpr int kPairSize = 2 * DriftModel::kKnotSize;
/// What the drift's model leaves out between two cameras, as a share of the range and in rad.
constexpr double kLocalShare = 0.01;
/// Of a stretch's place before its tie is used, in m and rad.
constexpr double kUnplacedSigma = 10;
/// A loop that would move its node by more than this share of the range may be a look-alike's, and must be borne out
/// by so many nodes on either side.
constexpr double kLeapShare = 0.15;
constexpr int kNodesAround = 50;

/// A Kalman filter on the knots.
class Bend {
 public:
  Bend(const Problem& problem, const DriftModel& drift)
      : problem_(problem),
        drift_(drift),
        mean_(Eigen::VectorXd::Zero(drift.covariance().rows())),
        covariance_(kGateMargin * kGateMargin * drift.covariance()) {
    for (int i = 0; i < std::ssize(problem.stretches); ++i) {
      if (problem.stretches[i].root != i)
        add_outer_product(covariance_, drift.by_placement(i), kUnplacedSigma * kUnplacedSigma);
    }
  }

  struct Innovation {
    DriftBetween between;
    Eigen::Vector4d miss;
    Eigen::Matrix4d predicted;  ///< Its covariance without the loop's noise.
    Eigen::Matrix4d noise;

    [[nodiscard]] bool is_explained() const {
      return miss.dot((predicted + noise).llt().solve(miss)) < chi_square_gate(4);
    }
    [[nodiscard]] bool leaps(const Loop& loop) const { return !(miss.head<3>().norm() < kLeapShare * loop.range_m); }
    [[nodiscard]] bool tells_more() const {
      return (predicted.diagonal().array() > noise.diagonal().array() / 4).any();
    }
  };

  [[nodiscard]] Innovation innovation_of(const Loop& loop) const {
    const DriftBetween between(problem_, drift_, loop.earlier, loop.later);
    const Pose correction = loop.correction(problem_);
    const Vector3d position = problem_.nodes[loop.later].state.T_world_imu.translation;
    Eigen::Vector4d miss;
    miss << correction * position - position, yaw_of(correction.rotation);
    for (const int i : {0, 1}) miss -= between.jacobians[i] * mean_.segment<kPairSize>(between.cols[i]);
    return {between, miss, between.covariance(covariance_), noise_of(loop)};
  }

  void update(const Innovation& innovation) {
    const Eigen::Index size = mean_.size();
    Eigen::MatrixXd stacked = Eigen::MatrixXd::Zero(4 + size + 1, 4);
    stacked.topRows<4>() = innovation.predicted + innovation.noise;
    for (const int i : {0, 1}) {
      add_product(stacked.middleRows(4, size), covariance_.middleCols<kPairSize>(innovation.between.cols[i]),
                  innovation.between.jacobians[i]);
    }
    stacked.bottomRows<1>() = innovation.miss.transpose();
    if (!factor_and_whiten(stacked)) return;
    add_product(mean_, stacked.middleRows(4, size), stacked.bottomRows(1));
    add_outer_product(covariance_, stacked.middleRows(4, size), -1);
  }

  /// The errors of a node's pose and scale.
  [[nodiscard]] Eigen::Matrix<double, DriftModel::kKnotSize, 1> at(int node) const {
    const DriftModel::NodeJacobian jacobian = drift_.jacobian_of(node);
    return jacobian.matrix * mean_.segment<kPairSize>(jacobian.col);
  }

 private:
  const Problem& problem_;
  const DriftModel& drift_;
  Eigen::VectorXd mean_;
  Eigen::MatrixXd covariance_;
};

bool is_borne_out(const Problem& problem, const Survey& survey, const Loop& loop) {
  const auto around = [&](int node) {
    const Stretch& stretch = problem.stretch_of(node);
    return survey.views_between(std::max(node - kNodesAround, stretch.first_node),
                                std::min(node + kNodesAround, stretch.end_node));
  };
  const std::array loops{&loop};
  return survey.weigh(around(loop.later), around(loop.earlier), loops).log_odds(true) > 0;
}

void apply(const Bend& bend, Problem& problem) {
  for (Point& point : problem.landmarks) {
    const auto error = bend.at(point.node);
    carry_landmark(point, problem.nodes[point.node].state.T_world_imu.translation, error.head<kPoseSize>(),
                   {0, 0, point.place.inverse_depth() * std::expm1(-error[kPoseSize])});
  }
  for (int i = 0; i < std::ssize(problem.nodes); ++i) {
    const auto error = bend.at(i);
    Navigation& state = problem.nodes[i].state;
    correct_pose(state.T_world_imu, error.head<kPoseSize>());
    state.velocity = std::exp(error[kPoseSize]) * (exp_so3(error.segment<3>(3)) * state.velocity);
  }
}

}  // namespace

DriftBetween::DriftBetween(const Problem& problem, const DriftModel& drift, int from, int to) {
  const Vector3d lever =
      problem.nodes[to].state.T_world_imu.translation - problem.nodes[from].state.T_world_imu.translation;
  const DriftModel::NodeJacobian carrier = drift.jacobian_of(from);
  const DriftModel::NodeJacobian own = drift.jacobian_of(to);
  cols = {carrier.col, own.col};
  jacobians[0] = -drift_at_jacobian(lever).lazyProduct(carrier.matrix.topRows<kPoseSize>());
  jacobians[1] = drift_at_jacobian(Vector3d::Zero()).lazyProduct(own.matrix.topRows<kPoseSize>());
}

Eigen::Matrix4d DriftBetween::covariance(const Eigen::MatrixXd& of_knots) const {
  Eigen::Matrix4d sum = Eigen::Matrix4d::Zero();
  for (const int i : {0, 1}) {
    for (const int j : {0, 1}) {
      sum += jacobians[i]
                 .lazyProduct(of_knots.block<kPairSize, kPairSize>(cols[i], cols[j]))
                 .eval()
                 .lazyProduct(jacobians[j].transpose());
    }
  }
  return sum;
}

Eigen::Matrix4d noise_of(const Loop& loop) {
  const double sigma_m = std::hypot(loop.sigma_m, kLocalShare * loop.range_m);
  return Eigen::Vector4d(sigma_m, sigma_m, sigma_m, std::hypot(loop.sigma_rad, kLocalShare)).cwiseAbs2().asDiagonal();
}

std::vector<TrackMatch> close_loops(Problem& problem, std::span<const Loop> loops, std::span<const Loop* const> ties) {
  const DriftModel drift = drift_of(problem);
  const std::vector<NodeView> views = views_of(problem);
  const Survey survey(problem, views);
  Bend bend(problem, drift);
  for (const Loop* tie : ties) bend.update(bend.innovation_of(*tie));

  std::vector<std::pair<double, const Loop*>> order;
  for (const Loop& loop : loops) {
    if (problem.stretch_of(loop.earlier).root != problem.stretch_of(loop.later).root) continue;
    order.emplace_back(bend.innovation_of(loop).miss.head<3>().norm() / loop.range_m, &loop);
  }
  std::ranges::sort(order);
  for (const auto& [first_miss, loop] : order) {
    const Bend::Innovation innovation = bend.innovation_of(*loop);
    if (!innovation.is_explained() || !innovation.tells_more()) continue;
    if (!innovation.leaps(*loop) || is_borne_out(problem, survey, *loop)) bend.update(innovation);
  }

  std::vector<TrackMatch> matches;
  for (const auto& [first_miss, loop] : order) {
    const Bend::Innovation innovation = bend.innovation_of(*loop);
    if (!innovation.is_explained() || innovation.leaps(*loop)) continue;
    matches.insert(matches.end(), loop->matches.begin(), loop->matches.end());
  }
  apply(bend, problem);
  return matches;
}

}  // namespace covey::refine
