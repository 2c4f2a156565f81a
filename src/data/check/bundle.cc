#include "check/bundle.h"

#include <Eigen/Cholesky>

#include "check/quantile.h"

namespace covey::check {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// All derivatives here are by the unknowns over their deviations, in which each prior is the identity.

/// By the shared unknowns, and then the clip's own. Only the priors of its own are included.
struct ClipNormal {
  double cost = 0;
  double error_px = 0;
  VectorXd gradient;
  MatrixXd hessian;
};

VectorXd whitened(const Unknowns& unknowns) { return unknowns.values.array() / unknowns.sigmas.array().max(1e-300); }

/// How the optics and the keyframes' poses change with the unknowns, by finite differences.
MatrixXd motion_jacobian(const BundleClip& clip, const Unknowns& shared, const std::vector<CameraState>& states) {
  constexpr double kStep = 1e-6;
  const Eigen::Index first_own = shared.values.size();
  MatrixXd jacobian = MatrixXd::Zero(kOpticsSize + 6 * std::ssize(states), first_own + clip.own.values.size());
  jacobian.diagonal().head<kOpticsSize>() = shared.sigmas.head<kOpticsSize>();
  for (Eigen::Index column = kOpticsSize; column < jacobian.cols(); ++column) {
    const bool is_own = column >= first_own;
    const double sigma = is_own ? clip.own.sigmas[column - first_own] : shared.sigmas[column];
    if (sigma == 0) continue;
    VectorXd own_values = clip.own.values;
    VectorXd shared_values = shared.values;
    (is_own ? own_values[column - first_own] : shared_values[column]) += kStep;
    const std::vector<CameraState> moved = clip.motion(own_values, shared_values);
    for (size_t i = 0; i < states.size(); ++i) {
      const Pose& from = states[i].T_clip_cam;
      const Pose& to = moved[i].T_clip_cam;
      const Matrix3d turn = to.rotation * from.rotation.transpose();
      jacobian.block<6, 1>(kOpticsSize + 6 * i, column)
          << Vector3d(turn(2, 1) - turn(1, 2), turn(0, 2) - turn(2, 0), turn(1, 0) - turn(0, 1)) / 2,
          to.translation - from.translation;
    }
    jacobian.col(column) *= sigma / kStep;
  }
  return jacobian;
}

std::vector<ClipNormal> linearize(const Bundle& bundle) {
  std::vector<ClipNormal> normals;
  const double weight = 1 / (bundle.sigma_px * bundle.sigma_px);
  for (const BundleClip& clip : bundle.clips) {
    const std::vector<CameraState> states = clip.motion(clip.own.values, bundle.shared.values);
    const Reprojection seen = reproject(clip.keyframes, states, bundle.adjusted_model());
    const MatrixXd jacobian = motion_jacobian(clip, bundle.shared, states);
    const MatrixXd weighted = weight * jacobian.transpose();
    const MatrixXd half = seen.hessian * jacobian;
    const VectorXd prior = whitened(clip.own);
    ClipNormal& normal =
        normals.emplace_back(ClipNormal{weight * seen.cost + prior.squaredNorm() / 2, quantile(seen.errors_px, 0.5),
                                        weighted * seen.gradient, weighted * half});
    normal.gradient.tail(prior.size()) += prior;
    normal.hessian.diagonal().tail(prior.size()).array() += 1;
  }
  return normals;
}

double total_cost(const Bundle& bundle, const std::vector<ClipNormal>& normals) {
  double cost = whitened(bundle.shared).squaredNorm() / 2;
  for (const ClipNormal& normal : normals) cost += normal.cost;
  return cost;
}

/// A clip with its own unknowns eliminated: they change by `own_step + own_by_shared * shared_step`.
struct ReducedClip {
  VectorXd gradient;
  MatrixXd hessian;
  VectorXd own_step;
  MatrixXd own_by_shared;
};

struct ReducedBundle {
  VectorXd gradient;
  MatrixXd hessian;
  std::vector<ReducedClip> clips;
};

MatrixXd solve(const MatrixXd& hessian, const MatrixXd& right) { return hessian.ldlt().solve(right); }

ReducedBundle reduce(const Unknowns& shared, const std::vector<ClipNormal>& normals, double damping) {
  const Eigen::Index size = shared.values.size();
  ReducedBundle sum{whitened(shared), MatrixXd::Identity(size, size), {}};
  for (const ClipNormal& normal : normals) {
    const Eigen::Index own = normal.gradient.size() - size;
    MatrixXd hessian = normal.hessian;
    hessian.diagonal() *= 1 + damping;
    MatrixXd right(own, size + 1);
    right << hessian.bottomLeftCorner(own, size), normal.gradient.tail(own);
    const MatrixXd steps = -solve(hessian.bottomRightCorner(own, own), right);
    const MatrixXd coupled = MatrixXd(hessian.topRightCorner(size, own)) * steps;
    sum.clips.push_back({normal.gradient.head(size) + coupled.col(size),
                         hessian.topLeftCorner(size, size) + coupled.leftCols(size), steps.col(size),
                         steps.leftCols(size)});
    sum.gradient += sum.clips.back().gradient;
    sum.hessian += sum.clips.back().hessian;
  }
  return sum;
}

}  // namespace

ReprojectionModel Bundle::adjusted_model() const {
  ReprojectionModel adjusted = model;
  adjusted.readout_s += shared.values[0];
  adjusted.camera.parameters += shared.values.segment<8>(1);
  return adjusted;
}

void Bundle::adjust(int most_steps) {
  constexpr double kLeastGain = 1e-3;  // Of the cost.
  std::vector<ClipNormal> normals = linearize(*this);
  double damping = 1e-7;
  for (int step = 0; step < most_steps; ++step) {
    const ReducedBundle reduced = reduce(shared, normals, damping);
    const VectorXd change = -solve(reduced.hessian, reduced.gradient);
    Bundle moved = *this;
    moved.shared.values += shared.sigmas.cwiseProduct(change);
    for (size_t i = 0; i < clips.size(); ++i) {
      moved.clips[i].own.values +=
          clips[i].own.sigmas.cwiseProduct(reduced.clips[i].own_step + reduced.clips[i].own_by_shared * change);
    }
    std::vector<ClipNormal> moved_normals = linearize(moved);
    const double gain = 1 - total_cost(moved, moved_normals) / total_cost(*this, normals);
    if (gain > 0) {
      *this = std::move(moved);
      normals = std::move(moved_normals);
    }
    if (std::abs(gain) < kLeastGain) break;
    damping *= gain > 0 ? 0.1 : 100;
  }
  for (size_t i = 0; i < clips.size(); ++i) clips[i].error_px = normals[i].error_px;
}

double Bundle::error_px() const {
  std::vector<double> errors(clips.size());
  std::ranges::transform(clips, errors.begin(), &BundleClip::error_px);
  return quantile(std::move(errors), 0.5);
}

MatrixXd Bundle::covariance() const {
  const ReducedBundle reduced = reduce(shared, linearize(*this), 0);
  const VectorXd last_step = solve(reduced.hessian, reduced.gradient);
  MatrixXd sum = solve(reduced.hessian, MatrixXd::Identity(last_step.size(), last_step.size()));
  for (const ReducedClip& clip : reduced.clips) {
    const VectorXd change = solve(reduced.hessian - clip.hessian, reduced.gradient - clip.gradient) - last_step;
    sum += (1 - 1 / static_cast<double>(clips.size())) * change * change.transpose();
  }
  return shared.sigmas.asDiagonal() * sum * shared.sigmas.asDiagonal();
}

}  // namespace covey::check
