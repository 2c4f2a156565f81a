#include "refine/adjuster.h"

#include <gmock/gmock.h>

#include "refine/closing.h"
#include "refine/imu_factor.h"
#include "refine/pixel_factor.h"
#include "refine/setup.h"
#include "replay/logging.h"
#include "sim/simulation.h"
#include "testing/jacobian.h"
#include "testing/random.h"

namespace covey::refine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Two stereo robots in one frame, for a few keyframes, with some tracks matched.
class SmallProblem : public ::testing::Test {
 protected:
  SmallProblem() {
    sim::Options options;
    options.robots = options.cameras = 2;
    options.duration_s = 3;
    options.features = 15;
    ReplayOptions replay;
    replay.playback.start_from_truth = true;
    Settings settings;
    settings.set("link.loss", "1");
    logs_ = replay_into_logs(sim::Simulation(options).sources(), settings, replay);
    problem_ = problem_of(logs_, 1);
    // False ones serve as well as any.
    const int last = static_cast<int>(problem_.tracks.size()) - 1;
    merge_tracks(problem_, std::array{TrackMatch{0, last}, TrackMatch{1, last - 1}});
    triangulate(problem_);
    weigh_tracks(problem_);
  }

  std::vector<Log> logs_;
  Problem problem_;
  testing::Random random_{3};
};

TEST_F(SmallProblem, TheImuRowsAreTheJacobiansOfTheirResidual) {
  const Navigation before = problem_.nodes[3].state;
  Navigation after = problem_.nodes[4].state;
  after.correct(1e-4 * random_.matrix(Navigation::kSize, 1));
  ImuAxes axes;
  axes.correct(1e-3 * random_.matrix(ImuAxes::kSize, 1));
  const std::vector<ImuSample> samples = samples_between(problem_.imu[0], before.t_ns, after.t_ns);
  const auto residual = [&](const auto& change) {
    return [&, change](const VectorXd& error) -> VectorXd {
      std::tuple values(before, after, axes);
      change(values).correct(error);
      return -linearize_imu(std::get<0>(values), std::get<1>(values), samples, std::get<2>(values), {}).residual;
    };
  };
  const ImuRows rows = linearize_imu(before, after, samples, axes, {});
  EXPECT_TRUE(testing::is_jacobian(rows.before, residual([](auto& all) -> auto& { return std::get<0>(all); }), 2e-3));
  EXPECT_TRUE(testing::is_jacobian(rows.after, residual([](auto& all) -> auto& { return std::get<1>(all); }), 2e-3));
  EXPECT_TRUE(testing::is_jacobian(rows.axes, residual([](auto& all) -> auto& { return std::get<2>(all); }), 3e-2));
}

TEST_F(SmallProblem, APixelsRowsAreTheJacobiansOfItsResidual) {
  const int track = 2;
  std::vector<SightRows> rows;
  linearize_track(problem_, problem_.clones(), problem_.tracks[track], rows);
  for (const size_t i : {size_t{0}, rows.size() - 1}) {
    const Pixel pixel = problem_.pixels_of(problem_.tracks[track])[i];
    ASSERT_EQ(pixel.camera, i == 0 ? 0 : 1);
    const auto residual = [&](const auto& change) {
      return [&, change](const VectorXd& error) -> VectorXd {
        Problem moved = problem_;
        change(moved, error);
        std::vector<SightRows> other;
        linearize_track(moved, moved.clones(), moved.tracks[track], other);
        return -other[i].residual;
      };
    };
    EXPECT_TRUE(testing::is_jacobian(rows[i].pose, residual([&](Problem& p, const VectorXd& error) {
                                       correct_pose(p.nodes[pixel.node].state.T_world_imu, error);
                                     }),
                                     2e-3));
    EXPECT_TRUE(testing::is_jacobian(rows[i].point, residual([&](Problem& p, const VectorXd& error) {
                                       carry_landmark(p.landmarks[p.tracks[track].landmark], Vector3d::Zero(),
                                                      VectorXd::Zero(kPoseSize), error);
                                     }),
                                     2e-3));
    EXPECT_TRUE(testing::is_jacobian(rows[i].optics, residual([&](Problem& p, const VectorXd& error) {
                                       Rig::Vector all = Rig::Vector::Zero();
                                       all.segment<Rig::kOpticsSize>(Rig::optics_col(pixel.camera)) = error;
                                       p.chains[0].rig.correct(all);
                                     }),
                                     2e-3));
  }
}

TEST_F(SmallProblem, ARigsDifferenceUndoesItsCorrection) {
  const Rig& rig = problem_.chains[0].rig;
  const Rig::Vector error = 0.01 * random_.matrix(Rig::kSize, 1);
  Rig moved = rig;
  moved.correct(error);
  EXPECT_LT((moved.difference_from(rig) - error).norm(), 1e-9);
  const Calibration& given = logs_[0].header.calibration;
  EXPECT_LT(Rig(moved.calibration(given), given).difference_from(moved).norm(), 1e-9);
}

TEST_F(SmallProblem, TheDriftsJacobiansAreThoseOfASimilarity) {
  const DriftModel drift = drift_of(problem_);
  const int from = 2;
  const int to = 11;
  // A whole stretch that is moved moves each node, and none against another.
  const MatrixXd by_placement = drift.by_placement(0);
  const auto moved_pose = [&](const VectorXd& error) -> VectorXd {
    const Pose& pose = problem_.nodes[to].state.T_world_imu;
    const Pose moved =
        drift_transform(error, problem_.nodes[problem_.stretches[0].origin_node].state.T_world_imu.translation) * pose;
    return (VectorXd(7) << moved.translation, log_so3(moved.rotation * pose.rotation.transpose()), 0).finished();
  };
  const DriftModel::NodeJacobian jacobian = drift.jacobian_of(to);
  EXPECT_TRUE(testing::is_jacobian(jacobian.matrix * by_placement.middleRows(jacobian.col, 14), moved_pose));
  const MatrixXd placing = by_placement * by_placement.transpose();
  EXPECT_LT(DriftBetween(problem_, drift, from, to).covariance(placing).norm(), 1e-9);
  EXPECT_GT(DriftBetween(problem_, drift, from, to).covariance(drift.covariance()).trace(), 0);
}

TEST_F(SmallProblem, AStepIsThatOfADenseSolverAndTheDriftSpeedsItUp) {
  NormalEquations equations(problem_);
  const DriftModel drift = drift_of(problem_, equations);
  const Eigen::Index size = equations.b().size();
  MatrixXd reduced(size, size);
  for (Eigen::Index i = 0; i < size; ++i) {
    const VectorXd unit = VectorXd::Unit(size, i);
    reduced.col(i) = equations.times_v(unit) - equations.times_w_transposed(equations.solve_a(equations.times_w(unit)));
  }
  EXPECT_LT((reduced - reduced.transpose()).norm(), 1e-7 * reduced.norm());
  const VectorXd gradient = equations.b() - equations.times_w_transposed(equations.solve_a(equations.a()));
  const Step step = solve(equations, drift, 1e-12);
  const VectorXd miss = reduced * step.landmarks - gradient;
  EXPECT_LT(miss.dot(equations.solve_v(miss)), 1e-8 * gradient.dot(equations.solve_v(gradient)));
  // The drift's part of a step is exact for a step that is all drift.
  const VectorXd slow = drift.solve(random_.matrix(size, 1));
  const VectorXd lost = drift.solve(reduced * slow) - slow;
  EXPECT_LT(lost.dot(reduced * lost), 1e-3 * slow.dot(reduced * slow));
}

TEST_F(SmallProblem, TheGradientIsThatOfTheCost) {
  NormalEquations equations(problem_);
  equations.linearize();
  const auto cost_with = [this](const auto& change) {
    return [this, change](const VectorXd& error) {
      Problem moved = problem_;
      change(moved, error);
      NormalEquations other(moved);
      other.linearize();
      return VectorXd::Constant(1, -other.cost()).eval();
    };
  };
  const auto move_node = [](Problem& p, const VectorXd& error) { p.nodes[5].state.correct(error); };
  const auto move_offset = [](Problem& p, const VectorXd& error) { p.offsets[1].value_px += error; };
  EXPECT_TRUE(testing::is_jacobian(equations.a().segment(equations.node_row(5), Navigation::kSize).transpose(),
                                   cost_with(move_node), 2e-2));
  EXPECT_TRUE(testing::is_jacobian(equations.b().segment(equations.offset_row(1), 2).transpose(),
                                   cost_with(move_offset), 1e-3));

  const auto move_point = [](Problem& p, const VectorXd& error) { p.landmarks[4].place.coordinates += error; };
  const auto make_visual = [&](Problem& p, const VectorXd& error) { p.is_visual = true, move_point(p, error); };
  const VectorXd without_prior = equations.b();
  Problem visual = problem_;
  visual.is_visual = true;
  NormalEquations with_prior(visual);
  with_prior.linearize();
  EXPECT_TRUE(testing::is_jacobian(
      (with_prior.b() - without_prior).segment(12, 3).transpose(),
      [&](const VectorXd& error) -> VectorXd { return cost_with(make_visual)(error) - cost_with(move_point)(error); },
      1e-3));
}

TEST_F(SmallProblem, TheOpticsCovarianceIsHowFarAMovedPriorDrawsThem) {
  const MatrixXd covariance = optics_covariance(problem_, 1);
  const auto optics_step = [this] {
    NormalEquations equations(problem_);
    const DriftModel drift = drift_of(problem_, equations);
    return VectorXd(problem_.chains[1].prior_sigmas.head<Rig::kOpticsSize>().cwiseProduct(
        solve(equations, drift, 1e-14).chains.segment<Rig::kOpticsSize>(equations.rig_row(1))));
  };
  const VectorXd before = optics_step();
  const double sigma = problem_.chains[1].prior_sigmas[0];
  problem_.chains[1].prior.correct(sigma * Rig::Vector::Unit(0));
  EXPECT_LT((optics_step() - before - covariance.col(0) / sigma).norm(), 0.02 * covariance.col(0).norm() / sigma);
}

TEST(ChainSystem, SolvesWhatADenseMatrixOfItsBlocksDoes) {
  constexpr int kNodes = 4;
  constexpr int kSize = ChainSystem::kNodeSize;
  testing::Random random(1);
  ChainSystem system;
  system.nodes.resize(kNodes);
  MatrixXd dense = MatrixXd::Identity(system.size(), system.size());
  for (int i = 0; i + 1 < kNodes; ++i) {
    MatrixXd rows = MatrixXd::Zero(system.size(), 20);
    rows.middleRows(kSize * i, 2 * kSize) = random.matrix(2 * kSize, 20);
    rows.bottomRows(Rig::kSize) = random.matrix(Rig::kSize, 20);
    add_outer_product(dense, rows);
  }
  for (int i = 0; i < kNodes; ++i) {
    system.nodes[i].own = dense.block(kSize * i, kSize * i, kSize, kSize);
    if (i > 0) system.nodes[i].with_previous = dense.block(kSize * i, kSize * (i - 1), kSize, kSize);
    system.nodes[i].rig_with_own = dense.block(kSize * kNodes, kSize * i, Rig::kSize, kSize);
  }
  system.rig = dense.bottomRightCorner(Rig::kSize, Rig::kSize);
  ASSERT_TRUE(system.factor());
  const VectorXd wanted = random.matrix(system.size(), 1);
  VectorXd found = dense * wanted;
  system.solve(found);
  EXPECT_LT((found - wanted).norm(), 1e-9);
}

}  // namespace
}  // namespace covey::refine
