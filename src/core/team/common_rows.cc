#include "team/common_rows.h"

#include <algorithm>
#include <utility>

namespace covey {
namespace {

/// Both sides are linearized at one point, triangulated from all their pixels: a point from one side alone moves with
/// that side's noise, and biases the scale. Only where the robots have drifted too far apart for that does a peer's
/// track take its own triangulation, if the uncertainty of its range is below this share.
constexpr double kMaxPeerRangeError = 0.2;

/// Whether a camera at `origin` has nearly the same Jacobians at both points.
bool is_near(const Vector3d& point, const Vector3d& reference, const Vector3d& origin) {
  const Vector3d sight = reference - origin;
  const Vector3d offset = point - reference;
  return offset.norm() < 0.5 * sight.norm() && offset.cross(sight).norm() < 0.05 * sight.squaredNorm();
}

/// All windows of a frame share one tie, but differ a little in their drift. Each keeps this share of its variance.
constexpr double kUntiedDriftShare = 0.02;

constexpr int kResidualCol = 3;
constexpr int kWindowCol = 4;

}  // namespace

void CommonRows::build(const RobotState& state, double sigma_px, std::span<const CommonFeature> features,
                       std::span<const CommonMatch> matches, const Ties* ties) {
  ties_ = ties;
  rows_.own.clear();
  groups_.clear();
  windows_.clear();
  own_noise_.resize(features.size());
  if (peer_rows_.size() < matches.size()) peer_rows_.resize(matches.size());

  int current = -1;
  bool usable = false;
  for (const CommonMatch& match : matches) {
    const CommonFeature& feature = features[match.feature];
    if (match.feature != current) {
      current = match.feature;
      const std::span same_feature(std::ranges::lower_bound(matches, current, {}, &CommonMatch::feature),
                                   std::ranges::upper_bound(matches, current, {}, &CommonMatch::feature));
      usable = linearize_own(state, sigma_px, feature, same_feature);
      own_noise_[current] = own_.noise;
    }
    const bool as_constraint = options_.constraint && (feature.finished == nullptr || options_.drift_only) &&
                               match.sighting.shared().landmark != kNoSlot;
    PeerRows& peer = peer_rows_[groups_.size()];
    if (!usable || !linearize_peer(match.sighting, as_constraint, peer)) continue;

    const auto block = std::ranges::find(windows_, match.sighting.window) - windows_.begin();
    if (block == std::ssize(windows_)) windows_.push_back(match.sighting.window);
    groups_.push_back({match, static_cast<int>(block), rows_.own.size(), static_cast<int>(peer.columns.matrix().rows()),
                       as_constraint});
    append_own_rows(state, feature, peer);
  }

  rows_.independent.reset(rows_.own.size(), rows_.own.size());
  rows_.others.resize(windows_.size());
  for (int block = 0; block < std::ssize(windows_); ++block) add_peer_covariance(block);
  add_noise(features);
}

bool CommonRows::linearize_own(const RobotState& state, double sigma_px, const CommonFeature& feature,
                               std::span<const CommonMatch> matches) {
  if (feature.finished == nullptr) {
    point_ = state.position_of(feature.track->landmark);
    own_.offset.setZero();
    own_.noise.setZero();
    return true;
  }
  point_ = feature.finished->point;
  rays_.clear();
  append_rays(state.window, feature.finished->observations, rays_);
  const Vector3d origin = rays_.empty() ? point_ : rays_.back().origin;
  for (const CommonMatch& match : matches) {
    const Snapshot& snapshot = *match.sighting.window->snapshot;
    const size_t first = rays_.size();
    append_rays(snapshot.window, snapshot.observations_of(match.sighting.shared()), rays_);
    if (const std::optional<LocalTie> tie = tie_of(match.sighting)) {
      for (Ray& ray : std::span(rays_).subspan(first)) ray = {tie->to_home(ray.origin), tie->rotation * ray.direction};
    }
  }
  if (const auto joint = triangulate(rays_); joint && is_near(joint->point, point_, origin)) point_ = joint->point;
  if (!linearize(state.window, feature.finished->observations, homogeneous(point_), sigma_px, track_rows_))
    return false;
  split_by_landmark(track_rows_, landmark_rows_);
  solve_for_landmark(landmark_rows_, own_);
  return true;
}

bool CommonRows::linearize_peer(const Sighting& sighting, bool as_constraint, PeerRows& out) {
  const Snapshot& snapshot = *sighting.window->snapshot;
  const Window& window = snapshot.window;
  const auto observations = snapshot.observations_of(sighting.shared());
  const double focal_px = window.mounts[0].camera.focal_px();
  out.tie = tie_of(sighting);
  const LocalTie tie = out.tie.value_or(LocalTie());
  const Vector3d expected = tie.to_other(point_);
  Vector3d point = expected;
  if (sighting.shared().landmark != kNoSlot) {
    point = snapshot.landmarks[sighting.shared().landmark];
  } else {
    rays_.clear();
    append_rays(window, observations, rays_);
    const auto found = triangulate(rays_);
    if (found && snapshot.sigma_px / focal_px < kMaxPeerRangeError * found->parallax_rad &&
        !is_near(expected, found->point, rays_.back().origin))
      point = found->point;
  }

  if (as_constraint) {
    out.columns.reset(3, kWindowCol).diagonal().setConstant(1 / options_.constraint_sigma_m);
  } else if (!linearize(window, observations, homogeneous(point), snapshot.sigma_px, track_rows_)) {
    return false;
  } else if (options_.two_stage) {
    split_by_landmark(track_rows_, landmark_rows_);
    out.columns.reset(3, kWindowCol + window.size()) << landmark_rows_.point, landmark_rows_.residual,
        landmark_rows_.window;
  } else {
    auto columns = out.columns.reset(2 * std::ssize(track_rows_.pixels), kWindowCol + window.size());
    Eigen::Index row = 0;
    for (const PixelRows& pixel : track_rows_.pixels) {
      columns.block<2, kWindowCol>(row, 0) << pixel.point, pixel.residual;
      columns.block<2, kPoseSize>(row, kWindowCol + pixel.clone_col) = pixel.clone;
      columns.block<2, kMountSize>(row, kWindowCol + pixel.mount_col) = pixel.mount;
      row += 2;
    }
  }
  // From the peer's linearization point to the best value of this robot's.
  auto columns = out.columns.matrix();
  const Matrix3d d_other = tie.rotation.transpose() / tie.scale;
  columns.col(kResidualCol) += columns.leftCols<3>().lazyProduct(Vector3d(point - expected - d_other * own_.offset));
  if (out.tie) columns.leftCols<3>() = columns.leftCols<3>().lazyProduct(d_other).eval();

  // Two trackers do not pick exactly the same point of a corner. Landmark ids do.
  const double range_m = (point - window.clones.back().T_world_imu.translation).norm();
  const double match_sigma_rad = options_.match_sigma_px / window.mounts[0].camera.reduced_focal_px();
  out.match_sigma_m = sighting.shared().landmark_id == kNoLandmark ? match_sigma_rad * range_m : 0;
  // That error is the same at each use. Plain intersection keeps no running mean, and would come to copy it.
  if (!options_.drift_only) out.match_sigma_m *= std::sqrt(sighting.window->wear());
  return columns.allFinite();
}

void CommonRows::append_own_rows(const RobotState& state, const CommonFeature& feature, const PeerRows& peer) {
  const auto columns = peer.columns.matrix();
  rows_.own.add_group(static_cast<int>(columns.rows())) = columns.col(kResidualCol);
  if (feature.finished == nullptr) {
    rows_.own.add_block(state.landmark_col(feature.track->landmark), 3) = columns.leftCols<3>();
  } else {
    rows_.own.add_block(state.window_col(), state.window.size()) = columns.leftCols<3>().lazyProduct(own_.window);
  }
  if (!peer.tie) return;
  rows_.own.add_block(peer.tie->col, 5) =
      -columns.leftCols<3>().lazyProduct(similarity_jacobian(point_ - peer.tie->point));
}

void CommonRows::add_peer_covariance(int block) {
  const Snapshot& snapshot = *windows_[block]->snapshot;
  int rows = 0;
  int cols = snapshot.window.size();
  for (const Group& group : groups_) {
    if (group.block != block) continue;
    rows += group.rows;
    if (group.is_constraint) cols = std::max(cols, snapshot.landmark_col(group.match.sighting.shared().landmark + 1));
  }
  auto jacobian = jacobian_.reset(rows, cols);
  for (int i = 0, row = 0; i < std::ssize(groups_); ++i) {
    const Group& group = groups_[i];
    if (group.block != block) continue;
    const auto columns = std::as_const(peer_rows_[i].columns).matrix();
    if (group.is_constraint) {
      jacobian.block<3, 3>(row, snapshot.landmark_col(group.match.sighting.shared().landmark))
          .diagonal()
          .setConstant(-1 / options_.constraint_sigma_m);
    } else {
      jacobian.block(row, 0, group.rows, snapshot.window.size()) = columns.rightCols(snapshot.window.size());
    }
    row += group.rows;
  }

  // H P H' = (H L)(H L)' on the block's own rows, which are then spread over those of the stack.
  auto factor = factor_.reset(cols, cols);
  snapshot.covariance.unpack_transposed(factor);
  auto spread = spread_.reset(rows, cols + rows);
  add_product(spread.leftCols(cols), jacobian, factor);
  add_outer_product(spread.rightCols(rows), spread.leftCols(cols));
  if (ties_ != nullptr) {
    auto drift = factor_.reset(5 + rows, std::max(cols, 5));
    transpose_into(drift.topLeftCorner(5, cols), windows_[block]->drift.factor.topRows(cols));
    add_product(drift.bottomLeftCorner(rows, 5), jacobian, drift.topLeftCorner(5, cols));
    add_outer_product(spread.rightCols(rows), drift.bottomLeftCorner(rows, 5), kUntiedDriftShare - 1);
  }
  auto out = rows_.others[block].reset(rows_.own.size(), rows_.own.size());
  int col = cols;
  for (const Group& b : groups_) {
    if (b.block != block) continue;
    int row = 0;
    for (const Group& a : groups_) {
      if (a.block != block) continue;
      out.block(a.row, b.row, a.rows, b.rows) = spread.block(row, col, a.rows, b.rows);
      row += a.rows;
    }
    col += b.rows;
  }
}

void CommonRows::add_noise(std::span<const CommonFeature> features) {
  auto independent = rows_.independent.matrix();
  for (size_t i = 0; i < groups_.size(); ++i) {
    const Group& a = groups_[i];
    const ConstMatrixRef point = peer_rows_[i].columns.matrix().leftCols(3);
    // A peer's pixels are inside its own estimate, and are fused many times, so their noise goes with the term that is
    // inflated. Only the noise that relaxes a constraint is independent, though equation (22) takes both to be.
    auto peer_noise = rows_.others[a.block].matrix().block(a.row, a.row, a.rows, a.rows);
    add_outer_product(peer_noise, point, std::pow(peer_rows_[i].match_sigma_m, 2));
    const bool is_independent = a.is_constraint || !options_.inflate_pixels;
    (is_independent ? independent.block(a.row, a.row, a.rows, a.rows) : peer_noise).diagonal().array() += 1;

    // The robot's own pixel noise is common to all the rows of a feature.
    if (features[a.match.feature].finished == nullptr) continue;
    auto weighted = spread_.reset(a.rows, 3);
    add_product(weighted, point, own_noise_[a.match.feature]);
    for (size_t j = 0; j < groups_.size(); ++j) {
      const Group& b = groups_[j];
      if (b.match.feature != a.match.feature) continue;
      add_product(independent.block(a.row, b.row, a.rows, b.rows), weighted,
                  peer_rows_[j].columns.matrix().leftCols(3));
    }
  }
}

}  // namespace covey
