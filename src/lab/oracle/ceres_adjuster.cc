#include "oracle/ceres_adjuster.h"

#include <ceres/ceres.h>

#include <ctime>
#include <numeric>

#include "refine/imu_factor.h"
#include "refine/pixel_factor.h"

namespace covey::refine {
namespace {

using Eigen::VectorXd;
using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
constexpr int kRestSize = Navigation::kSize - kPoseSize;

/// Copies rows that have been made already. `fill` gets the residual, and each block's Jacobian side by side.
class Copied : public ceres::CostFunction {
 public:
  using Fill = std::function<void(Eigen::Ref<VectorXd>, Eigen::Ref<Rows>)>;

  Copied(int rows, std::vector<int> sizes, Fill fill)
      : fill_(std::move(fill)), cols_(std::accumulate(sizes.begin(), sizes.end(), 0)) {
    set_num_residuals(rows);
    *mutable_parameter_block_sizes() = std::move(sizes);
  }

  bool Evaluate(const double* const* /*values*/, double* residual, double** jacobians) const override {
    std::array<double, size_t{Navigation::kSize} * 64> room;  // NOLINT(*-member-init)
    auto all = Rows::Map(room.data(), num_residuals(), cols_);
    fill_(VectorXd::Map(residual, num_residuals()), all);
    for (int col = 0; jacobians != nullptr && col < cols_;) {
      for (const int size : parameter_block_sizes()) {
        if (*jacobians != nullptr) Rows::Map(*jacobians, num_residuals(), size) = -all.middleCols(col, size);
        ++jacobians;
        col += size;
      }
    }
    return true;
  }

 private:
  Fill fill_;
  int cols_;
};

/// Its unknowns are the errors of the problem's first values. The rigs' are in their priors' sigmas.
class CeresProblem : ceres::EvaluationCallback, public ceres::IterationCallback {
 public:
  CeresProblem(Problem& problem, double enough) : first_(problem), now_(problem), enough_(enough) {
    for (int i = 0; i < std::ssize(now_.tracks); ++i) add_track(i);
    for (int i = 0; i < std::ssize(now_.nodes); ++i) add_node(i);
    for (int i = 0; i < std::ssize(now_.chains); ++i) {
      add_rig_prior(i, 0, Rig::kOpticsSize);
      add_rig_prior(i, Rig::kImuAxes, ImuAxes::kSize);
    }
  }

  void PrepareForEvaluation(bool /*jacobians*/, bool is_new) override {
    if (!is_new) return;
    for (size_t i = 0; i < now_.nodes.size(); ++i) (now_.nodes[i].state = first_.nodes[i].state).correct(nodes_[i]);
    for (size_t i = 0; i < now_.chains.size(); ++i)
      (now_.chains[i].rig = first_.chains[i].rig).correct(first_.chains[i].prior_sigmas.cwiseProduct(rigs_[i]));
    for (size_t i = 0; i < now_.landmarks.size(); ++i)
      now_.landmarks[i].place.coordinates = first_.landmarks[i].place.coordinates + landmarks_[i];
    const std::vector<Clone> clones = now_.clones();
    for (size_t i = 0; i < now_.tracks.size(); ++i) {
      if (now_.tracks[i].landmark != kNone) linearize_track(now_, clones, now_.tracks[i], sights_[i]);
    }
    for (int i = 0; i < std::ssize(now_.nodes); ++i) {
      if (i == now_.chain_of(i).first_node) continue;
      const Navigation& before = now_.nodes[i - 1].state;
      const Node& after = now_.nodes[i];
      imu_[i] = linearize_imu(before, after.state,
                              samples_between(now_.imu[now_.stretch_of(i).log], before.t_ns, after.state.t_ns),
                              now_.chain_of(i).rig.imu_axes, after.noise);
    }
  }

  ceres::CallbackReturnType operator()(const ceres::IterationSummary& summary) override {
    return summary.step_is_successful && summary.cost <= enough_ ? ceres::SOLVER_TERMINATE_SUCCESSFULLY
                                                                 : ceres::SOLVER_CONTINUE;
  }

  ceres::Problem& get() { return ceres_; }

 private:
  ceres::Problem::Options options() {
    ceres::Problem::Options result;
    result.evaluation_callback = this;
    return result;
  }

  void add(int rows, const std::vector<std::pair<double*, int>>& blocks, ceres::LossFunction* loss, Copied::Fill fill) {
    std::vector<double*> values;
    std::vector<int> sizes;
    for (const auto& [value, size] : blocks) values.push_back(value), sizes.push_back(size);
    ceres_.AddResidualBlock(new Copied(rows, sizes, std::move(fill)), loss, values);
  }

  void pull_to_zero(double* block, int size, int col, std::span<const double> value, double sigma) {
    add(static_cast<int>(value.size()), {{block, size}}, new ceres::CauchyLoss(kPriorLossScale),
        [=](auto residual, auto rows) {
          rows.setZero();
          for (int i = 0; i < std::ssize(value); ++i) residual[i] = -value[i] / sigma, rows(i, col + i) = 1 / sigma;
        });
  }

  void add_track(int index) {
    const FeatureTrack& track = now_.tracks[index];
    if (track.landmark == kNone) return;
    const Chain& chain = now_.chain_of(track);
    for (int p = track.first_pixel; p < track.end_pixel; ++p) {
      const Pixel& pixel = now_.pixels[p];
      std::vector<std::pair<double*, int>> blocks{{nodes_[pixel.node].data(), kPoseSize},
                                                  {landmarks_[track.landmark].data(), 3},
                                                  {rigs_[now_.nodes[pixel.node].chain].data(), Rig::kOpticsSize}};
      if (track.offset != kNone) blocks.emplace_back(now_.offsets[track.offset].value_px.data(), 2);
      add(2, blocks,
          new ceres::ScaledLoss(new ceres::CauchyLoss(kPixelLossScale), chain.pixel_worth(), ceres::TAKE_OWNERSHIP),
          [this, index, p, &track, &chain](auto residual, auto rows) {
            const SightRows& sight = sights_[index][p - track.first_pixel];
            residual.template head<2>() =
                sight.is_seen ? Vector2d(sight.residual / track.sigma_px) : Vector2d(kUnseenSigmas, 0);
            rows.leftCols(kPoseSize + 3 + Rig::kOpticsSize) << sight.pose, sight.point,
                sight.optics * chain.prior_sigmas.head<Rig::kOpticsSize>().asDiagonal();
            if (track.offset != kNone)
              rows.template topRightCorner<2, 2>() = Eigen::Matrix2d::Identity() * (sight.is_seen ? 1 : 0);
            rows /= track.sigma_px;
          });
    }
    if (track.offset == kNone) return;
    Vector2d& offset = now_.offsets[track.offset].value_px;
    pull_to_zero(offset.data(), 2, 0, {offset.data(), 2}, kCornerSigmaPx);
  }

  void add_node(int index) {
    using N = Navigation;
    const Node& node = now_.nodes[index];
    const Chain& chain = now_.chain_of(index);
    double* pose = nodes_[index].data();
    double* rest = pose + kPoseSize;
    if (node.rests) pull_to_zero(rest, kRestSize, 0, {node.state.velocity.data(), 3}, kRestSpeedSigma);
    if (index == now_.stretches[now_.stretch_of(index).root].origin_node) {
      add(kPoseSize, {{pose, kPoseSize}}, nullptr, [pose](auto residual, auto rows) {
        rows = Eigen::Matrix<double, kPoseSize, 1>(1e3, 1e3, 1e3, 0, 0, 1e3).asDiagonal();
        residual = -rows.diagonal().cwiseProduct(VectorXd::Map(pose, kPoseSize));
      });
    }
    if (index == chain.first_node) {
      pull_to_zero(rest, kRestSize, N::kGyroBias - kPoseSize, {node.state.gyro_bias.data(), 3}, kGyroBiasSigma);
      pull_to_zero(rest, kRestSize, N::kAccelBias - kPoseSize, {node.state.accel_bias.data(), 3}, kAccelBiasSigma);
      return;
    }
    double* before = nodes_[index - 1].data();
    for (const std::pair<int, int>& part : {std::pair(0, 9), std::pair(9, 3), std::pair(12, 3)}) {
      add(part.second,
          {{before, kPoseSize},
           {before + kPoseSize, kRestSize},
           {pose, kPoseSize},
           {rest, kRestSize},
           {rigs_[node.chain].data() + Rig::kImuAxes, ImuAxes::kSize}},
          new ceres::CauchyLoss(kImuLossScale), [this, index, part, &chain](auto residual, auto rows) {
            const auto [first, size] = part;
            const ImuRows& imu = imu_[index];
            residual = imu.residual.segment(first, size);
            rows << imu.before.middleRows(first, size), imu.after.middleRows(first, size),
                imu.axes.middleRows(first, size) * chain.prior_sigmas.tail<ImuAxes::kSize>().asDiagonal();
          });
    }
  }

  void add_rig_prior(int index, int col, int size) {
    const Chain& chain = now_.chains[index];
    add(size, {{rigs_[index].data() + col, size}}, nullptr, [&chain, col, size](auto residual, auto rows) {
      const Rig::Vector sigmas = chain.prior_sigmas.cwiseMax(1e-6);
      residual = -chain.rig.difference_from(chain.prior).cwiseQuotient(sigmas).segment(col, size);
      rows.setIdentity();
    });
  }

  const Problem first_;
  Problem& now_;
  double enough_;
  std::vector<VectorXd> nodes_{now_.nodes.size(), VectorXd::Zero(Navigation::kSize)};
  std::vector<Rig::Vector> rigs_{now_.chains.size(), Rig::Vector::Zero()};
  std::vector<Vector3d> landmarks_{now_.landmarks.size(), Vector3d::Zero()};
  std::vector<std::vector<SightRows>> sights_{now_.tracks.size()};
  std::vector<ImuRows> imu_{now_.nodes.size()};
  ceres::Problem ceres_{options()};
};

}  // namespace

CeresRun adjust_with_ceres(Problem& problem, ceres::LinearSolverType solver, double enough) {
  CeresProblem wrapped(problem, enough);
  ceres::Solver::Options options;
  options.linear_solver_type = solver;
  options.preconditioner_type = ceres::SCHUR_JACOBI;
  options.initial_trust_region_radius = 1e10;  // The guess is good, and the drift must not be damped.
  options.max_num_iterations = enough > 0 ? 12 : 100;
  options.callbacks = {&wrapped};
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  const std::clock_t begun = std::clock();
  ceres::Solve(options, &wrapped.get(), &summary);
  const double cpu_s = static_cast<double>(std::clock() - begun) / CLOCKS_PER_SEC;
  wrapped.PrepareForEvaluation(false, true);
  return {summary.initial_cost, summary.final_cost, cpu_s};
}

}  // namespace covey::refine
