#include "refine/normal_equations.h"

#include <Eigen/LU>

#include "refine/imu_factor.h"
#include "refine/parallel.h"

namespace covey::refine {
namespace {

using Eigen::VectorXd;
using Matrix6d = Eigen::Matrix<double, kPoseSize, kPoseSize>;
using Vector6d = Eigen::Matrix<double, kPoseSize, 1>;
using OpticsRows = Eigen::Matrix<double, Rig::kOpticsSize, 2>;
constexpr int kAllOptics = Rig::kImuAxes;

constexpr int kTracksPerBatch = 1024;
/// Of a step that nothing else bounds, in m and 1/m. They only damp, and pull towards no value.
constexpr double kMostShiftM = 1000;
constexpr double kMostInverseStep = 3;
/// The damping of a near landmark holds it no more firmly than this, in m.
constexpr double kNearShiftM = 30;
/// The origin of a frame moves by no more than this, in m and rad.
constexpr double kOriginSigma = 1e-3;
constexpr double kSurveyedOriginSigma = 1;

/// Bounds the step of a landmark that its pixels leave open. Damping also holds a landmark back when its surroundings
/// move, and over all landmarks that would outweigh what is known of the drift. So others get none, and near ones less.
void damp(double inverse_range, Matrix3d& information) {
  if (!(information.topLeftCorner<2, 2>().trace() > 0))
    information.diagonal().array() += 1 / (kMostShiftM * kMostShiftM);
  const double of_range = information.determinant() / information.topLeftCorner<2, 2>().determinant();
  const double least = 1 / std::pow(kMostInverseStep + kNearShiftM * inverse_range * inverse_range, 2);
  if (!(of_range > least)) information(2, 2) += least;
}

}  // namespace

struct NormalEquations::BatchSums {
  struct OfNode {
    Matrix6d own = Matrix6d::Zero();
    Eigen::Matrix<double, kAllOptics, kPoseSize> optics_with_own = decltype(optics_with_own)::Zero();
    Vector6d gradient = Vector6d::Zero();
  };
  struct OfTrack {
    Matrix3d v = Matrix3d::Zero();
    Vector3d gradient = Vector3d::Zero();
  };

  std::vector<OfNode> nodes;
  std::vector<OfTrack> tracks;
  Eigen::Matrix<double, kAllOptics, kAllOptics> optics = decltype(optics)::Zero();
  Eigen::Matrix<double, kAllOptics, 1> optics_gradient = decltype(optics_gradient)::Zero();
  double cost = 0;
};

NormalEquations::NormalEquations(const Problem& problem)
    : problem_(problem), chains_(problem.chains.size()), couplings_(problem.pixels.size()) {
  for (const Chain& chain : problem.chains) cameras_ = std::max(cameras_, static_cast<int>(chain.rig.mounts.size()));
  optics_couplings_.resize(cameras_ * problem.tracks.size());
  for (int i = 0; i < std::ssize(problem.tracks); ++i) {
    const std::span<const Pixel> pixels = problem.pixels_of(problem.tracks[i]);
    const int chain = problem.nodes[pixels[0].node].chain;
    if (batches_.empty() || batches_.back().chain != chain || i - batches_.back().first_track == kTracksPerBatch) {
      batches_.push_back({chain, i, i, pixels[0].node, pixels[0].node});
    }
    Batch& batch = batches_.back();
    batch.end_track = i + 1;
    for (const Pixel& pixel : pixels) batch.end_node = std::max(batch.end_node, pixel.node + 1);
  }
}

template <class Self, class Visit>
void NormalEquations::for_each_offset(Self& self, Visit visit) {
  for (int i = 0; i < std::ssize(self.offsets_); ++i) {
    const int landmark = self.problem_.tracks[self.problem_.offsets[i].track].landmark;
    if (landmark != kNone) visit(self.offsets_[i], landmark, self.offset_row(i));
  }
}

Eigen::Index NormalEquations::node_row(int node) const {
  return Eigen::Index{Navigation::kSize} * node + Rig::kSize * problem_.nodes[node].chain;
}

Eigen::Index NormalEquations::rig_row(int chain) const {
  return node_row(problem_.chains[chain].end_node - 1) + Navigation::kSize;
}

// This is a pass of its own, since GCC 12 leaves the rounding out where it can see both conversions.
double NormalEquations::store_couplings(const FeatureTrack& track, std::span<const SightRows> rows) {
  const double worth = problem_.chain_of(track).pixel_worth();
  const double information = 1 / (track.sigma_px * track.sigma_px);
  double cost = 0;
  Coupling* coupling = &couplings_[track.first_pixel];
  for (const SightRows& row : rows) {
    const RobustLoss loss(row.is_seen ? information * row.residual.squaredNorm() : kUnseenSigmas * kUnseenSigmas,
                          kPixelLossScale);
    cost += worth * loss.cost;
    *coupling++ = {row.pose.cast<float>(), row.point.cast<float>(),
                   static_cast<float>(row.is_seen ? worth * information * loss.weight : 0)};
  }
  return cost;
}

NormalEquations::BatchSums NormalEquations::sum_batch(const Batch& batch, std::span<const Clone> clones) {
  BatchSums sums;
  sums.nodes.resize(batch.end_node - batch.first_node);
  sums.tracks.resize(batch.end_track - batch.first_track);
  const Chain& chain = problem_.chains[batch.chain];
  std::vector<SightRows> all_rows;
  for (int t = batch.first_track; t < batch.end_track; ++t) {
    const FeatureTrack& track = problem_.tracks[t];
    if (track.landmark == kNone) continue;
    linearize_track(problem_, clones, track, all_rows);
    sums.cost += store_couplings(track, all_rows);
    BatchSums::OfTrack& of_track = sums.tracks[t - batch.first_track];
    std::array<Eigen::Matrix<double, Rig::kOpticsSize, 3>, 2> with_optics;
    with_optics.fill(Eigen::Matrix<double, Rig::kOpticsSize, 3>::Zero());
    for (int p = track.first_pixel; p < track.end_pixel; ++p) {
      const Pixel& pixel = problem_.pixels[p];
      const SightRows& rows = all_rows[p - track.first_pixel];
      const Coupling& coupling = couplings_[p];
      const Eigen::Matrix<double, 2, kPoseSize> pose = coupling.pose.cast<double>();
      const Eigen::Matrix<double, 2, 3> point = coupling.point.cast<double>();
      const Vector2d residual = coupling.weight * rows.residual;
      const int col = Rig::optics_col(pixel.camera);
      const OpticsRows optics =
          chain.prior_sigmas.segment<Rig::kOpticsSize>(col).asDiagonal() * rows.optics.transpose();
      const OpticsRows weighted = coupling.weight * optics;

      of_track.v.noalias() += coupling.weight * point.transpose() * point;
      of_track.gradient.noalias() += point.transpose() * residual;
      sums.optics.block<Rig::kOpticsSize, Rig::kOpticsSize>(col, col) += weighted.lazyProduct(optics.transpose());
      sums.optics_gradient.segment<Rig::kOpticsSize>(col) += optics.lazyProduct(residual);
      with_optics[pixel.camera] += weighted.lazyProduct(point);
      BatchSums::OfNode& of_node = sums.nodes[pixel.node - batch.first_node];
      of_node.own += (coupling.weight * pose.transpose()).eval().lazyProduct(pose);
      of_node.optics_with_own.middleRows<Rig::kOpticsSize>(col) += weighted.lazyProduct(pose);
      of_node.gradient += pose.transpose().lazyProduct(residual);
      if (track.offset == kNone) continue;
      OffsetBlocks& offset = offsets_[track.offset];
      offset.own += coupling.weight;
      offset.with_landmark += coupling.weight * point;
      offset.optics_with_own.middleRows<Rig::kOpticsSize>(col) += weighted;
      b_.segment<2>(offset_row(track.offset)) += residual;
    }
    for (int camera = 0; camera < cameras_; ++camera) optics_couplings_[cameras_ * t + camera] = with_optics[camera];
  }
  return sums;
}

void NormalEquations::add_batch(const Batch& batch, const BatchSums& sums) {
  cost_ += sums.cost;
  ChainSystem& system = chains_[batch.chain];
  system.rig.topLeftCorner<kAllOptics, kAllOptics>() += sums.optics;
  a_.segment<kAllOptics>(rig_row(batch.chain)) += sums.optics_gradient;
  for (int node = batch.first_node; node < batch.end_node; ++node) {
    const BatchSums::OfNode& sum = sums.nodes[node - batch.first_node];
    ChainSystem::Blocks& blocks = system.nodes[node - problem_.chains[batch.chain].first_node];
    blocks.own.topLeftCorner<kPoseSize, kPoseSize>() += sum.own;
    blocks.rig_with_own.topLeftCorner<kAllOptics, kPoseSize>() += sum.optics_with_own;
    a_.segment<kPoseSize>(node_row(node)) += sum.gradient;
  }
  for (int t = batch.first_track; t < batch.end_track; ++t) {
    const int landmark = problem_.tracks[t].landmark;
    if (landmark == kNone) continue;
    v_[landmark] += sums.tracks[t - batch.first_track].v;
    b_.segment<3>(3 * landmark) += sums.tracks[t - batch.first_track].gradient;
  }
}

double NormalEquations::add_imu(int node) {
  const Node& before = problem_.nodes[node - 1];
  const Node& after = problem_.nodes[node];
  const Chain& chain = problem_.chains[after.chain];
  const std::span<const ImuSample> imu = problem_.imu[problem_.stretch_of(node).log];
  ImuRows rows =
      before.stretch != after.stretch
          ? linearize_bias_walk(before.state, after.state, after.noise)
          : linearize_imu(before.state, after.state, samples_between(imu, before.state.t_ns, after.state.t_ns),
                          chain.rig.imu_axes, after.noise);

  // A bias may jump, so its walk has a loss of its own.
  double cost = 0;
  Eigen::Matrix<double, ImuRows::kSize, 1> weights;
  for (const auto& [first, size] : {std::pair(0, 9), std::pair(9, 3), std::pair(12, 3)}) {
    const RobustLoss loss(rows.residual.segment(first, size).squaredNorm(), kImuLossScale);
    weights.segment(first, size).setConstant(std::sqrt(loss.weight));
    cost += loss.cost;
  }
  rows.residual.array() *= weights.array();
  const ChainSystem::NodeMatrix by_before = rows.before.transpose() * weights.asDiagonal();
  const ChainSystem::NodeMatrix by_after = rows.after.transpose() * weights.asDiagonal();
  const Eigen::Matrix<double, ImuAxes::kSize, ImuRows::kSize> by_axes =
      chain.prior_sigmas.tail<ImuAxes::kSize>().asDiagonal() * rows.axes.transpose() * weights.asDiagonal();

  ChainSystem& system = chains_[after.chain];
  for (const auto& [index, jacobian] : {std::pair(node - 1, &by_before), std::pair(node, &by_after)}) {
    ChainSystem::Blocks& blocks = system.nodes[index - chain.first_node];
    add_outer_product(blocks.own, *jacobian);
    add_product(blocks.rig_with_own.bottomRows<ImuAxes::kSize>(), by_axes, *jacobian);
    a_.segment<Navigation::kSize>(node_row(index)) += jacobian->lazyProduct(rows.residual);
  }
  add_product(system.nodes[node - chain.first_node].with_previous, by_after, by_before);
  add_outer_product(system.rig.bottomRightCorner<ImuAxes::kSize, ImuAxes::kSize>(), by_axes);
  a_.segment<ImuAxes::kSize>(rig_row(after.chain) + Rig::kImuAxes) += by_axes.lazyProduct(rows.residual);
  return cost;
}

double NormalEquations::add_priors(int index) {
  using N = Navigation;
  const Chain& chain = problem_.chains[index];
  ChainSystem& system = chains_[index];
  const Rig::Vector rig_error =
      (chain.prior_sigmas.array() > 0)
          .select(chain.rig.difference_from(chain.prior).cwiseQuotient(chain.prior_sigmas), 0);
  system.rig.diagonal().array() += 1;
  a_.segment<Rig::kSize>(rig_row(index)) -= rig_error;
  double cost = rig_error.squaredNorm() / 2;

  for (int node = chain.first_node; node < chain.end_node; ++node) {
    const Navigation& state = problem_.nodes[node].state;
    auto information = system.nodes[node - chain.first_node].own.diagonal();
    const auto pull_to_zero = [&](int col, const Vector3d& value, double sigma) {
      const RobustLoss loss(value.squaredNorm() / (sigma * sigma), kPriorLossScale);
      information.segment<3>(col).array() += loss.weight / (sigma * sigma);
      a_.segment<3>(node_row(node) + col) -= loss.weight / (sigma * sigma) * value;
      cost += loss.cost;
    };
    information.head<N::kGyroBias>().array() += 1 / (kMostShiftM * kMostShiftM);
    if (node == problem_.stretches[problem_.stretch_of(node).root].origin_node) {
      const double more = problem_.is_visual ? 1 : 0;
      const double sigma = problem_.stretch_of(node).is_surveyed ? kSurveyedOriginSigma : kOriginSigma;
      information.head<kPoseSize>() += Vector6d(1, 1, 1, more, more, 1) / (sigma * sigma);
      information.tail<6>().array() += more / (kOriginSigma * kOriginSigma);
    }
    if (node == chain.first_node) {
      pull_to_zero(N::kGyroBias, state.gyro_bias, kGyroBiasSigma);
      pull_to_zero(N::kAccelBias, state.accel_bias, kAccelBiasSigma);
    }
    if (problem_.nodes[node].rests) pull_to_zero(N::kVelocity, state.velocity, kRestSpeedSigma);
    cost += add_aiding(node);
  }
  return cost;
}

double NormalEquations::add_aiding(int node) {
  constexpr int kCols = Navigation::kGyroBias;
  const Node& aided = problem_.nodes[node];
  ChainSystem::Blocks& blocks = chains_[aided.chain].nodes[node - problem_.chains[aided.chain].first_node];
  double cost = 0;
  for (const AidingFactor& factor : aided.aiding) {
    const AidingRows rows(factor, aided.state);
    const RobustLoss loss(rows.residual.squaredNorm(), kPriorLossScale);
    const Eigen::Matrix<double, kCols, 3> weighted = factor.worth * loss.weight * rows.jacobian.transpose();
    blocks.own.topLeftCorner<kCols, kCols>() += weighted.lazyProduct(rows.jacobian);
    a_.segment<kCols>(node_row(node)) += weighted.lazyProduct(rows.residual);
    cost += factor.worth * loss.cost;
  }
  return cost;
}

void NormalEquations::add_offsets() {
  for (int i = 0; i < std::ssize(offsets_); ++i) {
    const Offset& offset = problem_.offsets[i];
    if (problem_.tracks[offset.track].landmark == kNone) continue;
    const RobustLoss loss(offset.squared_sigmas(), kPriorLossScale);
    const double information = loss.weight / (kCornerSigmaPx * kCornerSigmaPx);
    cost_ += loss.cost;
    offsets_[i].own += information;
    b_.segment<2>(offset_row(i)) -= information * offset.value_px;
  }
}

void NormalEquations::add_unit_range() {
  for (int i = 0; i < std::ssize(v_); ++i) {
    const double residual = 1 - problem_.landmarks[i].place.inverse_depth();
    cost_ += residual * residual / 2;
    v_[i](2, 2) += 1;
    b_[3 * i + 2] += residual;
  }
}

void NormalEquations::linearize() {
  const int chains = static_cast<int>(chains_.size());
  cost_ = 0;
  a_.setZero(rig_row(chains - 1) + Rig::kSize);
  offsets_.assign(problem_.offsets.size(), {});
  b_.setZero(offset_row(static_cast<int>(offsets_.size())));
  v_.assign(problem_.landmarks.size(), Matrix3d::Zero());
  std::vector<double> costs(chains);
  parallel_for(problem_.threads, chains, [&](int index) {
    const Chain& chain = problem_.chains[index];
    chains_[index].nodes.assign(chain.end_node - chain.first_node, {});
    chains_[index].rig.setZero();
    costs[index] = add_priors(index);
    for (int node = chain.first_node + 1; node < chain.end_node; ++node) costs[index] += add_imu(node);
  });
  for (const double cost : costs) cost_ += cost;

  const std::vector<Clone> clones = problem_.clones();
  std::vector<BatchSums> sums(8 * problem_.threads);
  for (size_t first = 0; first < batches_.size(); first += sums.size()) {
    const size_t count = std::min(sums.size(), batches_.size() - first);
    parallel_for(problem_.threads, count, [&](size_t i) { sums[i] = sum_batch(batches_[first + i], clones); });
    for (size_t i = 0; i < count; ++i) add_batch(batches_[first + i], sums[i]);
  }
  add_offsets();
  if (problem_.is_visual) add_unit_range();
}

bool NormalEquations::factor() {
  std::atomic<bool> is_sound = std::isfinite(cost_);
  parallel_for(problem_.threads, chains_.size(), [&](size_t i) {
    if (!chains_[i].factor()) is_sound = false;
  });
  for (size_t i = 0; i < v_.size(); ++i) damp(problem_.landmarks[i].place.inverse_depth(), v_[i]);
  inverse_v_ = v_;
  for_each_offset(*this, [this](const OffsetBlocks& offset, int landmark, Eigen::Index) {
    inverse_v_[landmark] -= offset.with_landmark.transpose() * offset.with_landmark / offset.own;
  });
  for (Matrix3d& block : inverse_v_) block = block.inverse().eval();
  return is_sound;
}

VectorXd NormalEquations::times_w(const VectorXd& l) const {
  std::vector<VectorXd> parts(batches_.size());
  parallel_for(problem_.threads, batches_.size(), [&](size_t index) {
    const Batch& batch = batches_[index];
    VectorXd& part = parts[index];
    part.setZero(kAllOptics + kPoseSize * (batch.end_node - batch.first_node));
    for (int t = batch.first_track; t < batch.end_track; ++t) {
      const FeatureTrack& track = problem_.tracks[t];
      if (track.landmark == kNone) continue;
      const Vector3d step = l.segment<3>(3 * track.landmark);
      Vector2d offset = Vector2d::Zero();
      if (track.offset != kNone) {
        offset = l.segment<2>(offset_row(track.offset));
        part.head<kAllOptics>() += offsets_[track.offset].optics_with_own.lazyProduct(offset);
      }
      for (int camera = 0; camera < cameras_; ++camera) {
        part.segment<Rig::kOpticsSize>(Rig::optics_col(camera)) += w_of_optics(t, camera).lazyProduct(step);
      }
      for (int p = track.first_pixel; p < track.end_pixel; ++p) {
        const Vector2d shift = couplings_[p].weight * (couplings_[p].point.cast<double>() * step + offset);
        part.segment<kPoseSize>(kAllOptics + kPoseSize * (problem_.pixels[p].node - batch.first_node)) +=
            couplings_[p].pose.cast<double>().transpose() * shift;
      }
    }
  });
  VectorXd x = VectorXd::Zero(a_.size());
  for (size_t i = 0; i < batches_.size(); ++i) {
    const Batch& batch = batches_[i];
    x.segment<kAllOptics>(rig_row(batch.chain)) += parts[i].head<kAllOptics>();
    for (int node = batch.first_node; node < batch.end_node; ++node) {
      x.segment<kPoseSize>(node_row(node)) +=
          parts[i].segment<kPoseSize>(kAllOptics + kPoseSize * (node - batch.first_node));
    }
  }
  return x;
}

VectorXd NormalEquations::times_w_transposed(const VectorXd& x) const {
  VectorXd l = VectorXd::Zero(b_.size());
  std::vector<Vector3d> parts(problem_.tracks.size());
  parallel_for(problem_.threads, batches_.size(), [&](size_t index) {
    const Batch& batch = batches_[index];
    const Eigen::Matrix<double, kAllOptics, 1> optics = x.segment<kAllOptics>(rig_row(batch.chain));
    const Eigen::Index first_row = node_row(batch.first_node);
    for (int t = batch.first_track; t < batch.end_track; ++t) {
      const FeatureTrack& track = problem_.tracks[t];
      if (track.landmark == kNone) continue;
      Vector3d sum = Vector3d::Zero();
      Vector2d of_offset = Vector2d::Zero();
      for (int camera = 0; camera < cameras_; ++camera) {
        sum +=
            w_of_optics(t, camera).transpose().lazyProduct(optics.segment<Rig::kOpticsSize>(Rig::optics_col(camera)));
      }
      for (int p = track.first_pixel; p < track.end_pixel; ++p) {
        const Eigen::Index row = first_row + Navigation::kSize * (problem_.pixels[p].node - batch.first_node);
        const Vector2d shift = couplings_[p].weight * (couplings_[p].pose.cast<double>() * x.segment<kPoseSize>(row));
        sum += couplings_[p].point.cast<double>().transpose() * shift;
        of_offset += shift;
      }
      parts[t] = sum;
      if (track.offset == kNone) continue;
      l.segment<2>(offset_row(track.offset)) =
          of_offset + offsets_[track.offset].optics_with_own.transpose().lazyProduct(optics);
    }
  });
  for (size_t t = 0; t < parts.size(); ++t) {
    if (const int landmark = problem_.tracks[t].landmark; landmark != kNone) l.segment<3>(3 * landmark) += parts[t];
  }
  return l;
}

VectorXd NormalEquations::times_v(const VectorXd& l) const {
  VectorXd product = VectorXd::Zero(l.size());
  for (int i = 0; i < std::ssize(v_); ++i) product.segment<3>(3 * i) = v_[i] * l.segment<3>(3 * i);
  for_each_offset(*this, [&](const OffsetBlocks& offset, int landmark, Eigen::Index row) {
    product.segment<3>(3 * landmark) += offset.with_landmark.transpose() * l.segment<2>(row);
    product.segment<2>(row) = offset.with_landmark * l.segment<3>(3 * landmark) + offset.own * l.segment<2>(row);
  });
  return product;
}

VectorXd NormalEquations::solve_v(VectorXd l) const {
  for_each_offset(*this, [&](const OffsetBlocks& offset, int landmark, Eigen::Index row) {
    l.segment<3>(3 * landmark) -= offset.with_landmark.transpose() * l.segment<2>(row) / offset.own;
  });
  for (int i = 0; i < std::ssize(v_); ++i) l.segment<3>(3 * i) = (inverse_v_[i] * l.segment<3>(3 * i)).eval();
  for_each_offset(*this, [&](const OffsetBlocks& offset, int landmark, Eigen::Index row) {
    l.segment<2>(row) = (l.segment<2>(row) - offset.with_landmark * l.segment<3>(3 * landmark)) / offset.own;
  });
  return l;
}

VectorXd NormalEquations::solve_a(VectorXd x) const {
  parallel_for(problem_.threads, chains_.size(), [&](size_t i) {
    chains_[i].solve(x.segment(node_row(problem_.chains[i].first_node), chains_[i].size()));
  });
  return x;
}

Eigen::Matrix<double, kPoseSize, 3> NormalEquations::w_of_pixel(int pixel) const {
  return couplings_[pixel].pose.cast<double>().transpose() *
         (couplings_[pixel].weight * couplings_[pixel].point.cast<double>());
}

Eigen::Matrix<double, Rig::kOpticsSize, 3> NormalEquations::w_of_optics(int track, int camera) const {
  return optics_couplings_[cameras_ * track + camera];
}

}  // namespace covey::refine
