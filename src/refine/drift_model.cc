#include "refine/drift_model.h"

#include <map>

#include "refine/parallel.h"

namespace covey::refine {
namespace {

/// Knots are about a track's life apart, unless that makes too many: the work grows with their square.
constexpr double kKnotPeriodS = 2;
constexpr size_t kMostKnots = 120;
constexpr size_t kFewestKnotLandmarks = 30;
/// In m, rad and shares of the scale. It bounds a knot that no landmark holds.
constexpr double kMostDrift = 100;

/// `information` is what a subtraction has left of a diagonal that was `gross`. Where the rounding has taken too much,
/// the least share of that is put back that lets it be inverted.
Eigen::MatrixXd inverse_of(const Eigen::MatrixXd& information, const Eigen::VectorXd& gross) {
  const Eigen::Index size = gross.size();
  Eigen::MatrixXd stacked(2 * size, size);
  for (const double share : {1e-12, 1e-10, 1e-8, 1e-6, 1e-4}) {
    stacked << information, Eigen::MatrixXd::Identity(size, size);
    stacked.topRows(size).diagonal() += share * gross;
    if (!factor_and_whiten(stacked)) continue;
    Eigen::MatrixXd inverse = Eigen::MatrixXd::Zero(size, size);
    add_outer_product(inverse, stacked.bottomRows(size));
    return inverse;
  }
  throw Breakdown("the equations of the drift are singular");
}

}  // namespace

// Each stretch has a knot at each end, and each knot has about as many landmarks.
void DriftModel::place_knots() {
  std::vector<size_t> counts(problem_.nodes.size());
  for (const Point& point : problem_.landmarks) ++counts[point.node];
  const size_t fewest = std::max(kFewestKnotLandmarks, problem_.landmarks.size() / kMostKnots);
  blends_.resize(problem_.nodes.size());
  for (int index = 0; index < std::ssize(problem_.stretches); ++index) {
    const Stretch& stretch = problem_.stretches[index];
    std::vector<int> nodes{stretch.first_node};
    size_t count = 0;
    for (int node = stretch.first_node; node < stretch.end_node; ++node) {
      count += counts[node];
      if (count < fewest || problem_.seconds_between(nodes.back(), node) < kKnotPeriodS) continue;
      nodes.push_back(node);
      count = 0;
    }
    if (nodes.size() > 1) nodes.pop_back();
    nodes.push_back(stretch.end_node - 1);
    for (size_t i = 0; i + 1 < nodes.size(); ++i) {
      for (int node = nodes[i]; node <= nodes[i + 1]; ++node) {
        blends_[node] = {static_cast<int>(knots_.size() + i),
                         static_cast<double>(node - nodes[i]) / std::max(nodes[i + 1] - nodes[i], 1)};
      }
    }
    for (const int node : nodes) knots_.push_back({index, problem_.nodes[node].state.T_world_imu.translation});
  }
}

DriftModel::NodeJacobian DriftModel::jacobian_of(int node) const {
  const auto [knot, share] = blends_[node];
  NodeJacobian jacobian{Eigen::Index{kKnotSize} * knot, {}};
  for (const int i : {0, 1}) {
    const Vector3d lever = problem_.nodes[node].state.T_world_imu.translation - knots_[knot + i].pivot;
    auto block = jacobian.matrix.middleCols<kKnotSize>(kKnotSize * i);
    block.setIdentity();
    block.topRightCorner<3, 4>() << -skew(lever), lever;
    block *= i == 0 ? 1 - share : share;
  }
  return jacobian;
}

// With the coordinates (0, 0, r), a point's sight is the anchor's z axis.
DriftModel::LandmarkJacobian DriftModel::jacobian_of(const Point& point) const {
  const auto [knot, share] = blends_[point.node];
  const Pose& anchor = point.place.T_world_anchor;
  const double inverse_range = point.place.inverse_depth();
  const Matrix3d by_sight = Vector3d(1, 1, -inverse_range).asDiagonal() * anchor.rotation.transpose();
  LandmarkJacobian jacobian;
  for (const int i : {0, 1}) {
    const Vector3d sight = anchor.rotation.col(2) + inverse_range * (anchor.translation - knots_[knot + i].pivot);
    const Matrix3d weighted = (i == 0 ? 1 - share : share) * by_sight;
    jacobian.middleCols<3>(kKnotSize * i) = inverse_range * weighted;
    jacobian.middleCols<3>(kKnotSize * i + 3) = -weighted * skew(sight);
    jacobian.col(kKnotSize * i + 6) = weighted * sight;
  }
  return jacobian;
}

Eigen::MatrixXd DriftModel::by_placement(int stretch) const {
  const Vector3d origin = problem_.nodes[problem_.stretches[stretch].origin_node].state.T_world_imu.translation;
  Eigen::MatrixXd jacobian = Eigen::MatrixXd::Zero(covariance_.rows(), 4);
  for (int i = 0; i < std::ssize(knots_); ++i) {
    if (knots_[i].stretch != stretch) continue;
    jacobian.block<3, 3>(kKnotSize * i, 0).setIdentity();
    jacobian.block<kPoseSize, 1>(kKnotSize * i, 3) << Vector3d::UnitZ().cross(knots_[i].pivot - origin),
        Vector3d::UnitZ();
  }
  return jacobian;
}

// It is Y'Y with Y = L^-1 W Z. Knots are numbered here as the chain meets them, so that early nodes have few columns.
Eigen::MatrixXd DriftModel::yield_of(int chain, const NormalEquations& equations, std::vector<int>& knots) const {
  using Block = Eigen::Matrix<double, kKnotSize, kPoseSize>;
  const int first_node = problem_.chains[chain].first_node;
  std::vector<std::map<int, Block>> couplings(problem_.chains[chain].end_node - first_node);
  std::vector<int> numbers(knots_.size(), kNone);
  Eigen::MatrixXd border = Eigen::MatrixXd::Zero(kKnotSize * std::ssize(knots_), Rig::kSize);
  for (int t = 0; t < std::ssize(problem_.tracks); ++t) {
    const FeatureTrack& track = problem_.tracks[t];
    if (track.landmark == kNone || &problem_.chain_of(track) != &problem_.chains[chain]) continue;
    const Point& point = problem_.landmarks[track.landmark];
    const LandmarkJacobian jacobian = jacobian_of(point);
    for (const int i : {0, 1}) {
      const int knot = blends_[point.node].knot + i;
      if (numbers[knot] == kNone) numbers[knot] = static_cast<int>(knots.size()), knots.push_back(knot);
      const Eigen::Matrix<double, kKnotSize, 3> half = jacobian.middleCols<kKnotSize>(kKnotSize * i).transpose();
      for (int camera = 0; camera < equations.cameras(); ++camera) {
        border.block<kKnotSize, Rig::kOpticsSize>(kKnotSize * numbers[knot], Rig::optics_col(camera)) +=
            half.lazyProduct(equations.w_of_optics(t, camera).transpose());
      }
      for (int p = track.first_pixel; p < track.end_pixel; ++p) {
        couplings[problem_.pixels[p].node - first_node].try_emplace(numbers[knot], Block::Zero()).first->second +=
            half.lazyProduct(equations.w_of_pixel(p).transpose());
      }
    }
  }

  constexpr int kNodesAtOnce = 8;
  constexpr int kWidth = ChainSystem::kNodeSize;
  const Eigen::Index size = kKnotSize * std::ssize(knots);
  Eigen::MatrixXd yield = Eigen::MatrixXd::Zero(size, size);
  if (size == 0) return yield;
  Eigen::MatrixXd y = Eigen::MatrixXd::Zero(size, kWidth * (kNodesAtOnce + 1));
  Eigen::Index met = kKnotSize;
  for (size_t node = 0, slot = 1; node < couplings.size(); ++node, ++slot) {
    for (const auto& [number, block] : couplings[node]) {
      y.block<kKnotSize, kPoseSize>(kKnotSize * number, kWidth * slot) = block;
      met = std::max<Eigen::Index>(met, kKnotSize * (number + 1));
    }
    equations.chain(chain).step_forward(node, y.block(0, kWidth * (slot - 1), met, kWidth),
                                        y.block(0, kWidth * slot, met, kWidth), border.topRows(met));
    if (slot < kNodesAtOnce && node + 1 < couplings.size()) continue;
    add_outer_product(yield.topLeftCorner(met, met), y.block(0, kWidth, met, kWidth * slot));
    y.leftCols<kWidth>() = y.middleCols<kWidth>(kWidth * slot);
    y.rightCols<kWidth * kNodesAtOnce>().setZero();
    slot = 0;
  }
  equations.chain(chain).finish_forward(border.topRows(size));
  add_outer_product(yield, border.topRows(size));
  return yield;
}

// The information is Z' (V - W' A^-1 W) Z, where Z gives the landmarks' errors by the knots'.
DriftModel::DriftModel(const Problem& problem, const NormalEquations& equations) : problem_(problem) {
  place_knots();
  const Eigen::Index size = kKnotSize * std::ssize(knots_);
  Eigen::MatrixXd information = Eigen::MatrixXd::Zero(size, size);
  for (int i = 0; i < std::ssize(problem.landmarks); ++i) {
    const LandmarkJacobian jacobian = jacobian_of(problem.landmarks[i]);
    const Eigen::Matrix<double, 2 * kKnotSize, 3> weighted = jacobian.transpose().lazyProduct(equations.v(i));
    const Eigen::Index col = col_of(problem.landmarks[i]);
    information.block<2 * kKnotSize, 2 * kKnotSize>(col, col) += weighted.lazyProduct(jacobian);
  }
  const Eigen::VectorXd gross = information.diagonal();
  information.diagonal().array() += 1 / (kMostDrift * kMostDrift);

  for (size_t first = 0; first < problem.chains.size(); first += problem.threads) {
    std::vector<Eigen::MatrixXd> yields(std::min(problem.threads, problem.chains.size() - first));
    std::vector<std::vector<int>> knots(yields.size());
    parallel_for(problem.threads, yields.size(),
                 [&](size_t i) { yields[i] = yield_of(static_cast<int>(first + i), equations, knots[i]); });
    for (size_t i = 0; i < yields.size(); ++i) {
      for (int b = 0; b < std::ssize(knots[i]); ++b) {
        for (int a = 0; a < std::ssize(knots[i]); ++a) {
          information.block<kKnotSize, kKnotSize>(kKnotSize * knots[i][a], kKnotSize * knots[i][b]) -=
              yields[i].block<kKnotSize, kKnotSize>(kKnotSize * a, kKnotSize * b);
        }
      }
    }
  }
  covariance_ = inverse_of(information, gross);
}

Eigen::VectorXd DriftModel::solve(const Eigen::VectorXd& gradient) const {
  Eigen::VectorXd at_knots = Eigen::VectorXd::Zero(covariance_.rows());
  for (int i = 0; i < std::ssize(problem_.landmarks); ++i) {
    const Point& point = problem_.landmarks[i];
    at_knots.segment<2 * kKnotSize>(col_of(point)) +=
        jacobian_of(point).transpose().lazyProduct(gradient.segment<3>(3 * i));
  }
  Eigen::VectorXd drift = Eigen::VectorXd::Zero(at_knots.size());
  add_columns(drift, covariance_, at_knots);
  Eigen::VectorXd step = Eigen::VectorXd::Zero(gradient.size());
  parallel_for_many(problem_.threads, problem_.landmarks.size(), [&](size_t i) {
    const Point& point = problem_.landmarks[i];
    step.segment<3>(3 * i) = jacobian_of(point).lazyProduct(drift.segment<2 * kKnotSize>(col_of(point)));
  });
  return step;
}

}  // namespace covey::refine
