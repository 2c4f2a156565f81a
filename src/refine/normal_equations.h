#pragma once

#include "refine/chain_system.h"
#include "refine/pixel_factor.h"

namespace covey::refine {

/// Gauss and Newton's equations of a problem, `[A W; W' V] [x; l] = [a; b]`, with x the errors of all chains and l
/// those of the landmarks and then of the offsets. A is a ChainSystem for each chain, and V joins only a landmark and
/// the offsets from it. The rigs' errors are in units of their priors' sigmas.
class NormalEquations {
 public:
  explicit NormalEquations(const Problem& problem);

  /// At the problem's present values. Its tracks and their landmarks must be those that it had at first.
  void linearize();
  /// Factors A and inverts V. False if that breaks down.
  [[nodiscard]] bool factor();

  [[nodiscard]] double cost() const { return cost_; }
  [[nodiscard]] const Eigen::VectorXd& a() const { return a_; }
  [[nodiscard]] const Eigen::VectorXd& b() const { return b_; }

  [[nodiscard]] Eigen::VectorXd times_w(const Eigen::VectorXd& l) const;
  [[nodiscard]] Eigen::VectorXd times_w_transposed(const Eigen::VectorXd& x) const;
  [[nodiscard]] Eigen::VectorXd times_v(const Eigen::VectorXd& l) const;
  /// These need factor().
  [[nodiscard]] Eigen::VectorXd solve_a(Eigen::VectorXd x) const;
  [[nodiscard]] Eigen::VectorXd solve_v(Eigen::VectorXd l) const;

  [[nodiscard]] const ChainSystem& chain(int index) const { return chains_[index]; }
  [[nodiscard]] const Matrix3d& v(int landmark) const { return v_[landmark]; }
  /// The blocks of W: with the pose of a pixel's node, and with the optics of one camera of a track.
  [[nodiscard]] Eigen::Matrix<double, kPoseSize, 3> w_of_pixel(int pixel) const;
  [[nodiscard]] Eigen::Matrix<double, Rig::kOpticsSize, 3> w_of_optics(int track, int camera) const;
  [[nodiscard]] int cameras() const { return cameras_; }

  /// Where errors begin in x.
  [[nodiscard]] Eigen::Index node_row(int node) const;
  [[nodiscard]] Eigen::Index rig_row(int chain) const;
  /// And in l.
  [[nodiscard]] Eigen::Index offset_row(int offset) const { return 3 * std::ssize(problem_.landmarks) + 2 * offset; }

 private:
  /// Tracks of one chain, which one thread sums by itself. Sums are therefore the same for any number of threads.
  struct Batch {
    int chain;
    int first_track, end_track;
    int first_node, end_node;
  };
  struct BatchSums;
  /// One pixel's rows. A and V are made from the same rounded values as W, or else the drift, which is a small
  /// difference of the three, would be lost.
  struct Coupling {
    Eigen::Matrix<float, 2, kPoseSize, Eigen::RowMajor> pose;
    Eigen::Matrix<float, 2, 3, Eigen::RowMajor> point;
    float weight;
  };
  struct OffsetBlocks {
    double own = 0;  ///< Times the identity.
    Eigen::Matrix<double, 2, 3> with_landmark = decltype(with_landmark)::Zero();
    Eigen::Matrix<double, Rig::kImuAxes, 2> optics_with_own = decltype(optics_with_own)::Zero();
  };

  /// Returns their cost.
  [[nodiscard]] double store_couplings(const FeatureTrack& track, std::span<const SightRows> rows);
  [[nodiscard]] BatchSums sum_batch(const Batch& batch, std::span<const Clone> clones);
  void add_batch(const Batch& batch, const BatchSums& sums);
  [[nodiscard]] double add_imu(int node);
  [[nodiscard]] double add_priors(int index);
  [[nodiscard]] double add_aiding(int node);
  void add_offsets();
  void add_unit_range();
  /// Calls `visit(blocks, landmark, row in l)` for each offset whose track is in use.
  template <class Self, class Visit>
  static void for_each_offset(Self& self, Visit visit);

  const Problem& problem_;
  int cameras_ = 1;
  std::vector<Batch> batches_;
  double cost_ = 0;
  std::vector<ChainSystem> chains_;
  std::vector<Coupling> couplings_;  ///< For each pixel.
  std::vector<Eigen::Matrix<double, Rig::kOpticsSize, 3>> optics_couplings_;
  std::vector<Matrix3d> v_;
  std::vector<Matrix3d> inverse_v_;  ///< With the offsets eliminated.
  std::vector<OffsetBlocks> offsets_;
  Eigen::VectorXd a_;
  Eigen::VectorXd b_;
};

}  // namespace covey::refine
