#include "refine/adjuster.h"

namespace covey::refine {
namespace {

constexpr int kMostIterations = 100;
constexpr double kStepTolerance = 1e-4;
constexpr int kMostHalvings = 3;
/// A step that lowers the cost by a smaller share is the last.
constexpr double kLeastGain = 1e-3;

/// The unknowns of a problem.
struct Values {
  explicit Values(const Problem& problem)
      : chains(problem.chains), landmarks(problem.landmarks), offsets(problem.offsets) {
    for (const Node& node : problem.nodes) states.push_back(node.state);
  }

  void restore(Problem& problem) const {
    problem.chains = chains;
    problem.landmarks = landmarks;
    problem.offsets = offsets;
    for (size_t i = 0; i < states.size(); ++i) problem.nodes[i].state = states[i];
  }

  std::vector<Chain> chains;
  std::vector<Point> landmarks;
  std::vector<Offset> offsets;
  std::vector<Navigation> states;
};

/// The share by which a step lengthens a path, as far as its speed tells.
double growth_of(const Vector3d& velocity, const Vector3d& change) {
  // In m/s: a slower path's velocity changes for other reasons than its scale.
  constexpr double kSlowSpeed = 0.5;
  return std::max(change.dot(velocity) / (velocity.squaredNorm() + kSlowSpeed * kSlowSpeed), -0.5);
}

void take(const Step& step, double length, const NormalEquations& equations, Problem& problem) {
  for (size_t i = 0; i < problem.offsets.size(); ++i) {
    problem.offsets[i].value_px += length * step.landmarks.segment<2>(equations.offset_row(static_cast<int>(i)));
  }
  for (int i = 0; i < std::ssize(problem.landmarks); ++i) {
    Point& point = problem.landmarks[i];
    const Vector3d& pivot = problem.nodes[point.node].state.T_world_imu.translation;
    const Eigen::Matrix<double, kPoseSize, 1> pose_error =
        length * step.chains.segment<kPoseSize>(equations.node_row(point.node));
    Vector3d change = length * step.landmarks.segment<3>(3 * i) - point.place.by_anchor(pivot) * pose_error;
    // A path grows by 1 + s where inverse ranges shrink by 1 / (1 + s). To first order this changes nothing.
    change.z() /=
        1 + growth_of(problem.nodes[point.node].state.velocity,
                      length * step.chains.segment<3>(equations.node_row(point.node) + Navigation::kVelocity));
    carry_landmark(point, pivot, pose_error, change);
  }
  for (int i = 0; i < std::ssize(problem.nodes); ++i) {
    problem.nodes[i].state.correct(length * step.chains.segment<Navigation::kSize>(equations.node_row(i)));
  }
  for (int i = 0; i < std::ssize(problem.chains); ++i) {
    Chain& chain = problem.chains[i];
    chain.rig.correct(length * chain.prior_sigmas.cwiseProduct(step.chains.segment<Rig::kSize>(equations.rig_row(i))));
  }
}

void require_factor(NormalEquations& equations) {
  if (!equations.factor()) throw Breakdown("the equations of a path are singular");
}

Step solve_for(const NormalEquations& equations, const DriftModel& drift, const Eigen::VectorXd& a,
               const Eigen::VectorXd& b, double tolerance) {
  using Eigen::VectorXd;
  Step step{{}, VectorXd::Zero(b.size())};
  VectorXd residual = b - equations.times_w_transposed(equations.solve_a(a));
  VectorXd direction = step.landmarks;
  double energy = INFINITY;
  double enough = 0;
  for (; step.iterations < kMostIterations; ++step.iterations) {
    const VectorXd guess = equations.solve_v(residual) + drift.solve(residual);
    const double last_energy = std::exchange(energy, residual.dot(guess));
    if (step.iterations == 0) enough = tolerance * energy;
    if (!(energy > enough)) break;
    direction = guess + energy / last_energy * direction;
    const VectorXd image =
        equations.times_v(direction) - equations.times_w_transposed(equations.solve_a(equations.times_w(direction)));
    const double curvature = direction.dot(image);
    if (!(curvature > 0)) break;
    step.landmarks += energy / curvature * direction;
    residual -= energy / curvature * image;
  }
  step.chains = equations.solve_a(a - equations.times_w(step.landmarks));
  return step;
}

}  // namespace

Step solve(const NormalEquations& equations, const DriftModel& drift, double tolerance) {
  return solve_for(equations, drift, equations.a(), equations.b(), tolerance);
}

// Relative to its node, a landmark's step is small even where the node's is not.
void carry_landmark(Point& point, const Vector3d& pivot, const Eigen::Matrix<double, kPoseSize, 1>& pose_error,
                    const Vector3d& change) {
  Pose& anchor = point.place.T_world_anchor;
  const Matrix3d turn = exp_so3(pose_error.tail<3>());
  const double length = std::sqrt(1 + change.head<2>().squaredNorm());
  const Matrix3d aim = Eigen::Quaterniond(1 + length, -change.y(), change.x(), 0).normalized().toRotationMatrix();
  anchor = {turn * anchor.rotation * aim, pivot + pose_error.head<3>() + turn * (anchor.translation - pivot)};
  point.place.coordinates.z() =
      std::clamp((point.place.inverse_depth() + change.z()) / length, -kMostInverseRange, kMostInverseRange);
}

DriftModel drift_of(const Problem& problem) {
  NormalEquations equations(problem);
  return drift_of(problem, equations);
}

DriftModel drift_of(const Problem& problem, NormalEquations& equations) {
  equations.linearize();
  require_factor(equations);
  return {problem, equations};
}

Eigen::MatrixXd optics_covariance(const Problem& problem, int chain) {
  NormalEquations equations(problem);
  const DriftModel drift = drift_of(problem, equations);
  const Eigen::Index row = equations.rig_row(chain);
  const Eigen::VectorXd sigmas = problem.chains[chain].prior_sigmas.head<Rig::kOpticsSize>();
  Eigen::MatrixXd covariance(Rig::kOpticsSize, Rig::kOpticsSize);
  for (int i = 0; i < Rig::kOpticsSize; ++i) {
    const Step step = solve_for(equations, drift, sigmas[i] * Eigen::VectorXd::Unit(equations.a().size(), row + i),
                                Eigen::VectorXd::Zero(equations.b().size()), kStepTolerance * kStepTolerance);
    covariance.col(i) = sigmas.cwiseProduct(step.chains.segment<Rig::kOpticsSize>(row));
  }
  return (covariance + covariance.transpose()) / 2;
}

void adjust(Problem& problem, int most_steps, const std::function<void(Problem&)>& settle) {
  NormalEquations equations(problem);
  equations.linearize();
  std::optional<DriftModel> drift;
  for (int count = 0; count < most_steps; ++count) {
    require_factor(equations);
    if (!drift) drift.emplace(problem, equations);
    const Step step = solve(equations, *drift, kStepTolerance);
    const double cost = equations.cost();
    const Values before(problem);
    for (int halvings = 0;; ++halvings) {
      take(step, std::ldexp(1, -halvings), equations, problem);
      if (settle) settle(problem);
      equations.linearize();
      if (equations.cost() < cost) break;
      before.restore(problem);
      if (halvings == kMostHalvings) return;
    }
    if (equations.cost() > (1 - kLeastGain) * cost) return;
  }
}

}  // namespace covey::refine
