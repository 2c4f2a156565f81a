#include "filter/ci_update.h"

#include <gtest/gtest.h>

#include "filter/drift.h"
#include "filter/test_states.h"

namespace covey {

using Eigen::MatrixXd;

namespace {

/// A robot and some peers whose errors are correlated in a way that the update is not told. Each error is a linear map
/// of the same few hidden variables, which makes the correlations strong.
class HiddenCorrelation {
 public:
  explicit HiddenCorrelation(uint64_t seed, bool private_calibration = false) : random_(seed) {
    const int hidden = random_.integer(kSize, 2 * kSize);
    const int m = random_.integer(1, 8);
    own_ = random_.matrix(kSize, hidden);
    if (private_calibration) own_.bottomRightCorner(1, hidden - 1).setZero();
    H_ = random_.matrix(m, kSize);
    peers_ = MatrixXd::Zero(m, hidden);
    rows_.own.add_group(m);
    rows_.own.add_block(0, kSize) = H_;
    rows_.independent.reset(m, m) = 0.1 * testing::random_covariance(random_, m);
    rows_.others.resize(random_.integer(1, 3));
    for (Scratch& other : rows_.others) {
      MatrixXd peer =
          random_.uniform(-1, 1) * testing::times(H_, own_) + random_.uniform(0, 3) * random_.matrix(m, hidden);
      if (private_calibration) peer.col(0).setZero();
      other.reset(m, m) = testing::times(peer, peer.transpose());
      peers_ += peer;
      weights_.push_back(0.3 * std::pow(10, random_.uniform(-3, 0)));
    }
  }

  /// Whether the covariance that `update` states is at least that of the error which it really leaves.
  template <class Update>
  bool is_bounded_after(const Update& update) {
    // The gain is read off the real update, one unit residual at a time. The covariance is that of a last update with
    // no residual, which leaves the estimate, and so the meaning of its errors, where they were.
    MatrixXd gain(kSize, H_.rows());
    MatrixXd stated;
    for (Eigen::Index i = 0; i <= H_.rows(); ++i) {
      Filter filter;
      RobotState& robot_state = filter.add_state(testing::random_state(random_, 0));
      filter.covariance().topLeftCorner(kSize, kSize) = testing::times(own_, own_.transpose());
      rows_.own.clear();
      auto residual = rows_.own.add_group(static_cast<int>(H_.rows()));
      if (i < H_.rows()) residual[i] = 1e-3;
      rows_.own.add_block(0, kSize) = H_;
      update(filter, robot_state, rows_, weights_);
      stated = filter.covariance().topLeftCorner(kSize, kSize);
      if (i == H_.rows()) break;
      const Navigation& state = robot_state.navigation;
      gain.col(i) << state.T_world_imu.translation, log_so3(state.T_world_imu.rotation), state.velocity,
          state.gyro_bias, state.accel_bias, robot_state.time_offset_s;
    }
    gain /= 1e-3;
    const MatrixXd error = own_ - testing::times(gain, testing::times(H_, own_) + peers_);
    const MatrixXd truth =
        testing::times(error, error.transpose()) + testing::sandwich(gain, rows_.independent.matrix());
    return testing::is_positive_definite(stated - truth + 1e-9 * MatrixXd::Identity(kSize, kSize));
  }

 private:
  static constexpr int kSize = Navigation::kSize + 1;
  testing::Random random_;
  MatrixXd own_, H_, peers_;
  CiRows rows_;
  std::vector<double> weights_;
};

}  // namespace

// Where the calibration is spared, it is the one variable that the peers' errors do not depend on.
TEST(CiUpdate, BoundsTheTrueErrorUnderAnyHiddenCorrelation) {
  for (uint64_t seed = 0; seed < 600; ++seed) {
    const bool spare = seed % 2 == 1;
    EXPECT_TRUE(HiddenCorrelation(seed, spare)
                    .is_bounded_after([spare](Filter& filter, RobotState& robot_state, const CiRows& rows,
                                              const auto& weights) {
                      CiUpdate update;
                      update.predict(filter, robot_state, rows, {.spare_calibration = spare});
                      const PoseCovariance foreseen = update.pose_covariance_after(weights);
                      EXPECT_TRUE(update.apply(filter, robot_state, weights));
                      if (rows.own.residual().norm() > 0) return;
                      EXPECT_LT(testing::relative_difference(foreseen, filter.covariance().topLeftCorner(6, 6)), 1e-9);
                    }))
        << "seed " << seed;
  }
}

// A robot hears windows that all have one and the same error of drift, and which it has helped to make, again and
// again.
TEST(CiUpdate, InflatingOnlyTheDriftBoundsThatErrorHoweverOftenItIsHeard) {
  for (uint64_t seed = 0; seed < 40; ++seed) {
    testing::Random random(seed);
    const std::array drift_cols{0, 1, 2, Navigation::kYaw};
    MatrixXd own = random.matrix(4, 8);  // Both errors are linear maps of eight hidden variables.
    const MatrixXd peer = random.uniform(-1, 1) * own + random.uniform(0.1, 2) * random.matrix(4, 8);
    Filter filter;
    RobotState& robot_state = filter.add_state(testing::random_state(random, 0));
    filter.covariance().setIdentity();
    for (int i = 0; i < 16; ++i)
      filter.covariance()(drift_cols[i / 4], drift_cols[i % 4]) = own.row(i / 4).dot(own.row(i % 4));
    CiRows rows;
    rows.independent.reset(4, 4);
    rows.others.resize(1);
    rows.others[0].reset(4, 4) = testing::times(peer, peer.transpose());
    rows.own.add_group(4).setZero();
    auto jacobian = rows.own.add_block(0, kPoseSize);
    jacobian.setZero();
    for (int i = 0; i < 4; ++i) jacobian(i, drift_cols[i]) = 1;
    const std::array weights{0.3 * std::pow(10, random.uniform(-2, 0))};

    for (int repeat = 0; repeat < 100; ++repeat) {
      const MatrixXd prior = drift_covariance(filter.covariance().topLeftCorner<6, 6>()) - robot_state.shared_drift;
      own -= testing::times(testing::times(prior, testing::inverse(prior + rows.others[0].matrix() / weights[0])),
                            own - peer);
      CiUpdate update;
      update.predict(filter, robot_state, rows, {.drift_only = true});
      ASSERT_TRUE(update.apply(filter, robot_state, weights));
      const MatrixXd stated = drift_covariance(filter.covariance().topLeftCorner<6, 6>());
      ASSERT_TRUE(testing::is_positive_definite(stated - testing::times(own, own.transpose()))) << seed;
    }
    EXPECT_NEAR(filter.covariance()(Navigation::kAccelBias, Navigation::kAccelBias), 1, 1e-12) << "was inflated";
  }
}

TEST(CiUpdate, AnUpdateThatAssumesIndependenceFailsTheSameCheck) {
  int bounded = 0;
  for (uint64_t seed = 0; seed < 100; ++seed) {
    bounded += HiddenCorrelation(seed).is_bounded_after(
                   [](Filter& filter, const RobotState&, const CiRows& rows, const auto&) {
                     Innovation innovation;
                     auto stacked = innovation.predict(filter.covariance(), rows.own, 1);
                     stacked.topRows(rows.own.size()) += rows.independent.matrix();
                     for (const Scratch& other : rows.others) stacked.topRows(rows.own.size()) += other.matrix();
                     EXPECT_TRUE(filter.update(rows.own, stacked, 1, {}));
                   })
                   ? 1
                   : 0;
  }
  EXPECT_LT(bounded, 10);
}

}  // namespace covey
