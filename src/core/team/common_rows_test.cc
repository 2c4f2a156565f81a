#include "team/common_rows.h"

#include <gtest/gtest.h>

#include "filter/test_states.h"
#include "frames/test_ties.h"
#include "team/agreement.h"
#include "testing/jacobian.h"
#include "wire/test_flight.h"

namespace covey {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// A robot's SLAM and VIO features, matched against the windows of two peers.
class Common : public ::testing::Test {
 protected:
  explicit Common(bool is_tied = false) {
    for (const WorldId frame : {2, 3}) {
      const Snapshot snapshot = testing::Flight({.seed = frame, .phase = frame == 2 ? 0.5 : -0.5, .noisy = false})
                                    .snapshot(frame == 2 ? "b" : "c");
      history.add(is_tied ? testing::in_frame(snapshot, frame) : snapshot);
    }
    for (const Track& track : own.odometry.tracks()) {
      if (own.odometry.holds(track)) add({&track, nullptr});
    }
    for (const FinishedTrack& finished : own.odometry.finished().first(6)) add({finished.track, &finished});
  }

  Snapshot& changeable(const StoredWindow& stored) {
    StoredWindow& window = history.window(stored.id);
    auto copy = std::make_shared<Snapshot>(*window.snapshot);
    window.snapshot = copy;
    return *copy;
  }

  void add(const CommonFeature& feature) {
    for (const Sighting& sighting : history.sightings_of_landmark(feature.track->landmark_id)) {
      matches.push_back({static_cast<int>(features.size()), sighting});
    }
    features.push_back(feature);
  }

  [[nodiscard]] CommonRows build(const RobotState& robot_state, const TeamOptions& options = {}) const {
    CommonRows rows(options);
    rows.build(robot_state, 1, features, matches);
    return rows;
  }

  [[nodiscard]] std::vector<char> gate(const CommonRows& rows) const {
    CiUpdate update;
    update.predict(own.filter, own.odometry.state(), rows.rows());
    AgreementGate agreement;
    const auto passes = agreement.test(update, own.odometry.state(), rows.rows().own, rows.groups());
    return {passes.begin(), passes.end()};
  }

  testing::Flight own{{.noisy = false}};
  History history{"a", true};
  std::vector<CommonFeature> features;
  std::vector<CommonMatch> matches;
};

// The rows are whitened at a point that moves with the state, so they agree with their Jacobians only as far as the
// residual is zero. Without noise it is, but for the error of integrating the IMU.
constexpr double kRowsTolerance = 2e-3;

TEST_F(Common, OwnJacobianIsNumerical) {
  const RobotState& robot_state = own.odometry.state();
  const CommonRows rows = build(robot_state);
  ASSERT_TRUE(std::ranges::any_of(rows.groups(), &CommonRows::Group::is_constraint));
  EXPECT_TRUE(testing::is_jacobian(
      testing::dense_jacobian(rows.rows().own, robot_state.end_col()),
      [&](const VectorXd& error) -> VectorXd {
        RobotState moved = robot_state;
        moved.correct(error);
        return -build(moved).rows().own.residual();
      },
      kRowsTolerance));
}

TEST_F(Common, PeersCovarianceIsThatOfItsNumericalJacobian) {
  const CommonRows rows = build(own.odometry.state());
  Snapshot& snapshot = changeable(*rows.windows()[0]);
  const Snapshot original = snapshot;
  const int n = snapshot.covariance.size;
  MatrixXd upper = MatrixXd::Zero(n, n);
  snapshot.covariance.unpack_transposed(upper);

  MatrixXd spread(rows.rows().own.size(), n);
  for (int i = 0; i < n; ++i) {
    const VectorXd error = 1e-3 * upper.row(i).transpose();
    correct_window(snapshot.window, error);
    for (int j = 0; j < std::ssize(snapshot.landmarks); ++j)
      snapshot.landmarks[j] += error.segment<3>(snapshot.landmark_col(j));
    spread.col(i) = 1e3 * (build(own.odometry.state()).rows().own.residual() - rows.rows().own.residual());
    snapshot = original;
  }
  std::ranges::fill(snapshot.covariance.packed, 0.0F);
  const MatrixXd stated = rows.rows().others[0].matrix() - build(own.odometry.state()).rows().others[0].matrix();
  EXPECT_LT(testing::relative_difference(stated, testing::times(spread, spread.transpose())), kRowsTolerance);
}

/// The same, with the peers in frames of their own.
class CommonThroughTies : public Common {
 protected:
  CommonThroughTies() : Common(true) {
    for (const auto& [id, window] : history.windows())
      ties.prepare(window.home(), {{testing::another_frame()}}, std::array{&window.drift});
  }

  [[nodiscard]] CommonRows build_tied() {
    CommonRows rows({});
    rows.build(own.odometry.state(), 1, features, matches, &ties);
    return rows;
  }

  Ties ties{own.filter, own.odometry.state()};
};

TEST_F(CommonThroughTies, JacobianIsNumericalAndBlindToTheDriftOfTheHome) {
  RobotState& state = own.odometry.state();
  const RobotState original = state;
  const MatrixXd jacobian = testing::dense_jacobian(build_tied().rows().own, state.end_col());
  EXPECT_TRUE(testing::is_jacobian(
      jacobian,
      [&](const VectorXd& error) -> VectorXd {
        state.correct(error);
        const VectorXd residual = build_tied().rows().own.residual();
        state = original;
        return -residual;
      },
      kRowsTolerance));
  MatrixXd drift = MatrixXd::Zero(state.end_col(), 4);
  state.drift_factor(Eigen::Matrix4d::Identity(), drift);
  EXPECT_LT(testing::times(jacobian, drift).norm(), 1e-3 * jacobian.norm());
}

TEST_F(Common, AMatchOfCornersCountsForLessAtEachUseOfItsWindow) {
  StoredWindow& window = history.window(matches[0].sighting.window_id);
  for (SharedTrack& track : changeable(window).tracks) track.landmark_id = kNoLandmark;
  const auto match_noise = [&](int uses) {
    window.uses = uses;
    return build(own.odometry.state()).rows().others[0].matrix().trace() -
           build(own.odometry.state(), {.match_sigma_px = 0}).rows().others[0].matrix().trace();
  };
  EXPECT_GT(match_noise(0), 0);
  EXPECT_GT(match_noise(200), 10 * match_noise(0));
}

// The rows that the first stage drops tell about the peer's window alone. They matter only while that is uncertain.
TEST_F(Common, TwoStagesEqualTheStackedProjectionButForWhatThePeersNullRowsSay) {
  const auto covariance_after = [&](bool two_stage) -> MatrixXd {
    const CommonRows rows = build(own.odometry.state(), {.constraint = false, .two_stage = two_stage});
    CiUpdate update;
    update.predict(own.filter, own.odometry.state(), rows.rows());
    return update.pose_covariance_after(std::vector{0.2, 0.2});
  };
  EXPECT_LT(covariance_after(false).trace(), covariance_after(true).trace());
  EXPECT_LT(testing::relative_difference(covariance_after(false), covariance_after(true)), 0.2);
  for (const CommonMatch& match : matches)
    std::ranges::fill(changeable(*match.sighting.window).covariance.packed, 0.0F);
  EXPECT_LT(testing::relative_difference(covariance_after(false), covariance_after(true)), 1e-7);
}

TEST_F(Common, PixelsThatAreNotInflatedKeepTheirNoise) {
  const CommonRows inflated = build(own.odometry.state());
  const CommonRows plain = build(own.odometry.state(), {.inflate_pixels = false});
  MatrixXd moved = plain.rows().independent.matrix() - inflated.rows().independent.matrix();
  EXPECT_GT(moved.trace(), 1);
  for (size_t i = 0; i < plain.rows().others.size(); ++i) {
    moved += plain.rows().others[i].matrix() - inflated.rows().others[i].matrix();
  }
  EXPECT_LT(moved.norm(), 1e-6);
}

TEST_F(Common, GateFindsWrongMatchesEvenWhenTheDriftIsUnknown) {
  MatrixXd drift = MatrixXd::Zero(own.filter.size(), 4);
  own.odometry.state().drift_factor(100 * Eigen::Matrix4d::Identity(), drift);
  add_outer_product(own.filter.covariance(), drift);
  EXPECT_GE(std::ranges::count(gate(build(own.odometry.state())), 1) + 1, std::ssize(matches));

  const std::array<size_t, 3> wrong = {0, 7, matches.size() - 1};
  for (const size_t i : wrong) matches[i].sighting.track += matches[i].sighting.track > 0 ? -1 : 1;
  const CommonRows rows = build(own.odometry.state());
  const std::vector<char> passes = gate(rows);
  for (size_t i = 0; i < passes.size(); ++i) {
    const CommonMatch& match = rows.groups()[i].match;
    const bool is_right = match.sighting.shared().landmark_id == features[match.feature].track->landmark_id;
    EXPECT_TRUE(is_right || passes[i] == 0) << i;
  }
  EXPECT_GE(std::ranges::count(passes, 1) + 5, std::ssize(matches));
}

TEST_F(Common, ADriftThatNoCovarianceExplainsIsImplausibleInEveryDirection) {
  const auto is_plausible = [this](const Eigen::Vector4d& drift) {
    RobotState robot_state = own.odometry.state();
    robot_state.move(drift_transform(drift, robot_state.navigation.T_world_imu.translation));
    CommonRows rows({});
    // The VIO features' points would stay behind, so only the SLAM features are taken.
    const auto first_vio =
        std::ranges::find_if(matches, [this](const auto& m) { return features[m.feature].finished != nullptr; });
    rows.build(robot_state, 1, features, {matches.begin(), first_vio});
    CiUpdate update;
    update.predict(own.filter, robot_state, rows.rows());
    AgreementGate agreement;
    EXPECT_GE(std::ranges::count(agreement.test(update, robot_state, rows.rows().own, rows.groups()), 1), 3);
    return agreement.drift().is_plausible();
  };
  const Eigen::Vector4d sigmas{0.1, 0.1, 0.1, 0.02};
  MatrixXd drift = MatrixXd::Zero(own.filter.size(), 4);
  own.odometry.state().drift_factor(sigmas.cwiseAbs2().asDiagonal(), drift);
  add_outer_product(own.filter.covariance(), drift);
  for (int axis = 0; axis < 4; ++axis) {
    EXPECT_TRUE(is_plausible(3 * sigmas[axis] * Eigen::Vector4d::Unit(axis))) << axis;
    EXPECT_FALSE(is_plausible(6.2 * sigmas[axis] * Eigen::Vector4d::Unit(axis))) << axis;
  }
}

}  // namespace covey
