#include "aiding/range_fit.h"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <numbers>
#include <utility>

#include "aiding/line_of_sight.h"
#include "filter/chi_square.h"

namespace covey {
namespace {

/// Multipath gives ranges the same error within about a wavelength of the pulse.
constexpr double kFreshRangeM = 0.2;
/// These bound the time of a search. A tenth of the ranges may be blocked, so fewer leave too little to check.
constexpr size_t kMostRangesKept = 300;
constexpr size_t kFewestRanges = 20;
constexpr int kYawsTried = 8;
constexpr int kFitSteps = 12;
/// In sigmas, where Cauchy's loss keeps 90% of the efficiency.
constexpr double kRangeLossScale = 2;
/// Odds of a million to one if the ranges' errors were independent, which neighbours' are not.
constexpr double kClearCost = 28;
/// For the same reason, a fit's variance is this many times the formal one.
constexpr double kRangeFitSlack = 3;
constexpr double kLeastFittingShare = 0.7;

struct RangeSolution {
  Vector3d point;  ///< The pivot in the home.
  double yaw_rad = 0;
  double cost = 0;
  double fitting_share = 0;
  Eigen::Matrix4d information = Eigen::Matrix4d::Zero();

  [[nodiscard]] Eigen::Vector4d offset_from(const RangeSolution& other) const {
    const Vector3d shift = point - other.point;
    return {shift.x(), shift.y(), shift.z(), std::remainder(yaw_rad - other.yaw_rad, 2 * std::numbers::pi)};
  }
};

class RangeProblem {
 public:
  RangeProblem(std::vector<RangePair> pairs, double drift_share) : pairs_(std::move(pairs)) {
    std::map<int, int> numbers;
    std::map<int, RangePair> newest;
    for (const RangePair& pair : pairs_) newest[pair.radios] = pair;
    for (const RangePair& pair : pairs_) pivot_ += pair.other / static_cast<double>(pairs_.size());
    for (RangePair& pair : pairs_) {
      const RangePair& now = newest.at(pair.radios);
      const double way_m2 = (pair.own - pairs_.back().own).squaredNorm() + (pair.other - now.other).squaredNorm();
      variances_.push_back(kRangeSigmaM * kRangeSigmaM + drift_share * drift_share * way_m2);
      pair.other -= pivot_;
      pair.radios = numbers.emplace(pair.radios, numbers.size()).first->second;
    }
    biases_ = numbers.size();
  }

  /// With the yaw given, the squared ranges are linear in the shift and its square. That leaves the direction in which
  /// the points spread least to the square alone, and so gives two mirror images.
  [[nodiscard]] std::array<RangeSolution, 2> guesses(double yaw_rad) const {
    const Matrix3d yaw = exp_so3({0, 0, yaw_rad});
    const double share = 1 / static_cast<double>(pairs_.size());
    Vector3d centre = Vector3d::Zero();
    for (const RangePair& pair : pairs_) centre += share * (pair.own - yaw * pair.other);
    Matrix3d scatter = Matrix3d::Zero();
    Vector3d moment = Vector3d::Zero();
    double square_m2 = 0;
    for (const RangePair& pair : pairs_) {
      const Vector3d point = pair.own - yaw * pair.other - centre;
      const double rest_m2 = pair.range_m * pair.range_m - point.squaredNorm();
      scatter += share * point * point.transpose();
      moment -= share * rest_m2 / 2 * point;
      square_m2 += share * rest_m2;
    }
    Eigen::SelfAdjointEigenSolver<Matrix3d> axes;
    axes.computeDirect(scatter);
    Vector3d shift = Vector3d::Zero();
    for (const int i : {1, 2}) {
      const Vector3d axis = axes.eigenvectors().col(i);
      shift += axis.dot(moment) / (axes.eigenvalues()[i] + kRangeSigmaM * kRangeSigmaM) * axis;
    }
    const Vector3d aside =
        std::sqrt(std::max(square_m2 - shift.squaredNorm(), kFreshRangeM * kFreshRangeM)) * axes.eigenvectors().col(0);
    return {RangeSolution{centre + shift + aside, yaw_rad}, RangeSolution{centre + shift - aside, yaw_rad}};
  }

  /// Gauss-Newton with Cauchy's loss, which begins wide. The biases are eliminated at each step.
  [[nodiscard]] RangeSolution solve(RangeSolution solution) const {
    std::vector<double> biases(biases_, 0);
    for (int step = 0; step <= kFitSteps; ++step) {
      const double widening = std::pow(4, std::max(kFitSteps / 3 - step, 0));
      const Eigen::Vector4d change = linearize(solution, biases, widening);
      if (step == kFitSteps || (widening == 1 && change.dot(solution.information * change) < 0.01)) break;
      solution.point += change.head<3>();
      solution.yaw_rad += change[3];
    }
    return solution;
  }

  [[nodiscard]] std::optional<RangeFit> fit_of(const RangeSolution& solution) const {
    const Eigen::Matrix4d covariance = kRangeFitSlack * solution.information.inverse();
    if (!(solution.fitting_share > kLeastFittingShare) || !(covariance.diagonal().minCoeff() > 0)) return std::nullopt;
    const Matrix3d yaw = exp_so3({0, 0, solution.yaw_rad});
    return RangeFit{{yaw, solution.point - yaw * pivot_}, pivot_, (covariance + covariance.transpose()) / 2};
  }

  [[nodiscard]] const Vector3d& pivot() const { return pivot_; }

 private:
  /// Sets the solution's cost and information, takes the biases one step on, and returns the step of the rest.
  Eigen::Vector4d linearize(RangeSolution& solution, std::vector<double>& biases, double widening) const {
    constexpr double kBiasInformation = 1 / (kRangeBiasSigmaM * kRangeBiasSigmaM);
    struct Bias {
      double information = kBiasInformation;
      double gradient = 0;
      Eigen::Vector4d coupling = Eigen::Vector4d::Zero();
    };
    std::vector<Bias> sums(biases.size());
    const Matrix3d yaw = exp_so3({0, 0, solution.yaw_rad});
    Eigen::Vector4d gradient = Eigen::Vector4d::Zero();
    solution = {solution.point, solution.yaw_rad};
    for (size_t i = 0; i < pairs_.size(); ++i) {
      const RangePair& pair = pairs_[i];
      const Vector3d arm = yaw * pair.other;
      const Vector3d sight = solution.point + arm - pair.own;
      const double length_m = std::max(sight.norm(), 1e-9);
      const Eigen::Vector4d row = Eigen::Vector4d(sight.x(), sight.y(), sight.z(), arm.cross(sight).z()) / length_m;
      const double residual = pair.range_m - length_m - biases[pair.radios];
      const double variance = widening * variances_[i];
      const double excess = residual * residual / (variance * kRangeLossScale * kRangeLossScale);
      const double weight = 1 / (variance * (1 + excess));
      if (widening == 1) solution.cost += kRangeLossScale * kRangeLossScale * std::log1p(excess);
      if (residual * residual < chi_square_gate(1) * variance)
        solution.fitting_share += 1 / static_cast<double>(pairs_.size());
      solution.information += weight * row * row.transpose();
      gradient += weight * residual * row;
      Bias& sum = sums[pair.radios];
      sum = {sum.information + weight, sum.gradient + weight * residual, sum.coupling + weight * row};
    }
    for (size_t i = 0; i < sums.size(); ++i) {
      Bias& sum = sums[i];
      solution.cost += kBiasInformation * biases[i] * biases[i];
      sum.gradient -= kBiasInformation * biases[i];
      solution.information -= sum.coupling * sum.coupling.transpose() / sum.information;
      gradient -= sum.gradient / sum.information * sum.coupling;
    }
    // A direction that the ranges leave open moves by no more than about a metre or a radian at a step.
    const Eigen::Vector4d change =
        Eigen::Matrix4d(solution.information + Eigen::Matrix4d::Identity()).inverse() * gradient;
    for (size_t i = 0; i < sums.size(); ++i)
      biases[i] += (sums[i].gradient - sums[i].coupling.dot(change)) / sums[i].information;
    return change;
  }

  std::vector<RangePair> pairs_;
  std::vector<double> variances_;
  Vector3d pivot_ = Vector3d::Zero();
  size_t biases_ = 0;
};

}  // namespace

void RangeSearch::add(const RangePair& pair) {
  const auto [last, is_first] = last_.try_emplace(pair.radios, pair);
  const double moved_m = (pair.own - last->second.own).norm() + (pair.other - last->second.other).norm();
  if (!is_first && moved_m < kFreshRangeM) return;
  last->second = pair;
  has_news_ = true;
  pairs_.push_back(pair);
  if (pairs_.size() <= kMostRangesKept) return;
  // Of each pair of radios, every second range goes.
  std::map<int, int> seen;
  std::erase_if(pairs_, [&seen](const RangePair& kept) { return ++seen[kept.radios] % 2 == 1; });
}

std::optional<RangeFit> RangeSearch::search(double drift_share, bool is_below) {
  has_news_ = false;
  if (pairs_.size() < kFewestRanges) return std::nullopt;
  const RangeProblem problem(pairs_, drift_share);
  std::vector<RangeSolution> solutions;
  for (int i = 0; i < kYawsTried; ++i) {
    for (const RangeSolution& guess : problem.guesses(2 * std::numbers::pi * i / kYawsTried)) {
      if (const RangeSolution solution = problem.solve(guess); std::isfinite(solution.cost))
        solutions.push_back(solution);
    }
  }
  if (solutions.empty()) return std::nullopt;
  std::ranges::sort(solutions, {}, &RangeSolution::cost);
  const RangeSolution* best = &solutions.front();
  for (const RangeSolution& rival : solutions) {
    if (rival.cost > solutions.front().cost + kClearCost) break;
    Eigen::Vector4d offset = rival.offset_from(*best);
    const auto distance = [&] { return offset.dot(best->information * offset) / kRangeFitSlack; };
    // One that has not converged lies on the slope of the best, and costs about as much more as its distance says.
    if (distance() < chi_square_median(4) + rival.cost - best->cost) continue;
    const bool is_lower = std::exchange(offset.z(), 0) > 0;
    if (!is_below || !(distance() < chi_square_gate(4))) return std::nullopt;
    if (is_lower) best = &rival;
  }
  return problem.fit_of(*best);
}

std::optional<RangeFit> RangeSearch::refine(const Pose& T_home_other, double drift_share) {
  has_news_ = false;
  if (pairs_.size() < kFewestRanges) return std::nullopt;
  const RangeProblem problem(pairs_, drift_share);
  return problem.fit_of(problem.solve({T_home_other * problem.pivot(), log_so3(T_home_other.rotation).z()}));
}

}  // namespace covey
