#include "central/joint_rows.h"

#include <algorithm>

#include "filter/chi_square.h"

namespace covey {

bool JointRows::accept_candidate() {
  const int m = candidate_.size();
  auto stacked = innovation_.predict(filter_.covariance(), candidate_).topRows(m + 1);
  stacked.diagonal().array() += 1;
  stacked.bottomRows(1) = candidate_.residual().transpose();
  const bool passes = m > 0 && factor_and_whiten(stacked) && stacked.bottomRows(1).squaredNorm() < chi_square_gate(m);
  if (passes) rows_.append(candidate_);
  candidate_.clear();
  return passes;
}

bool JointRows::take_null_rows(const Body& body) {
  if (track_rows_.pixels.size() < 2) return true;
  auto entry = std::ranges::find(null_rows_, &body, &std::pair<const Body*, NullRows>::first);
  if (entry == null_rows_.end()) {
    entry = null_rows_.insert(entry, {&body, {}});
    entry->second.clear(body.window.size());
  }
  const LandmarkRows& landmark_rows = other_rows_[other_bodies_.size()];
  const int size = body.window.size();
  const double distance = entry->second.squared_distance(
      track_rows_, landmark_rows, filter_.covariance().block(body.window_col(), body.window_col(), size, size));
  if (!(distance < chi_square_gate(2 * static_cast<int>(track_rows_.pixels.size()) - 3))) return false;
  entry->second.add(track_rows_, landmark_rows);
  return true;
}

// The same two stages as in a distributed robot; here no row is dropped, and every window is part of the state.
bool JointRows::add_vio_feature(const Odometry& owner, const FinishedTrack& finished,
                                std::span<const MemberTrack> others, double mismatch_px) {
  const Body& body = owner.body();
  rays_.clear();
  append_rays(body.window, finished.observations, rays_);
  for (const MemberTrack& other : others) append_rays(other.odometry->body().window, other.track->unused(), rays_);
  const auto joint = triangulate(rays_);
  if (!joint) return false;
  const HomogeneousPoint landmark = homogeneous(joint->point);
  if (!linearize(body.window, finished.observations, landmark, owner.sigma_px(), track_rows_)) return false;
  split_by_landmark(track_rows_, own_rows_);
  solve_for_landmark(own_rows_, own_);
  own_.noise.diagonal().array() += std::pow(mismatch_px * joint->range_m / body.window.mounts[0].camera.focal_px(), 2);

  other_rows_.resize(std::max(other_rows_.size(), others.size()));
  other_bodies_.clear();
  int cols = body.window.size();
  for (const auto& [odometry, track] : others) {
    const bool visible =
        linearize(odometry->body().window, track->unused(), landmark, odometry->sigma_px(), track_rows_);
    track->used = track->size();
    if (!visible) continue;
    split_by_landmark(track_rows_, other_rows_[other_bodies_.size()]);
    if (!take_null_rows(odometry->body())) continue;
    other_bodies_.push_back(&odometry->body());
    cols += track_rows_.window_size;
  }

  // `[noise; H'; residual']`, whitened: the owner's pixel noise is common to all the rows.
  const int m = 3 * static_cast<int>(other_bodies_.size());
  auto stacked = stacked_.reset(m + cols + 1, m);
  for (int i = 0, row = m + body.window.size(); i < std::ssize(other_bodies_); ++i) {
    const LandmarkRows& rows = other_rows_[i];
    const int col = 3 * i;
    for (int j = i, below = col; j < std::ssize(other_bodies_); ++j, below += 3) {
      stacked.block<3, 3>(below, col) = other_rows_[j].point * own_.noise * rows.point.transpose();
    }
    stacked.block(m, col, body.window.size(), 3) = rows.point.lazyProduct(own_.window).transpose();
    transpose_into(stacked.block(row, col, rows.window.cols(), 3), rows.window);
    stacked.block<1, 3>(m + cols, col) = (rows.residual - rows.point * own_.offset).transpose();
    row += static_cast<int>(rows.window.cols());
  }
  stacked.diagonal().array() += 1;
  if (m == 0 || !factor_and_whiten(stacked)) return false;

  candidate_.add_group(m) = stacked.bottomRows(1).transpose();
  other_bodies_.insert(other_bodies_.begin(), &body);
  int row = m;
  for (const Body* involved : other_bodies_) {
    const int size = involved->window.size();
    transpose_into(candidate_.add_block(involved->window_col(), size), stacked.middleRows(row, size));
    row += size;
  }
  return accept_candidate();
}

bool JointRows::add_landmark_pixels(const MemberTrack& holder, const MemberTrack& seer, double mismatch_px) {
  const Body& body = seer.odometry->body();
  const Body& holder_body = holder.odometry->body();
  const bool visible = linearize(body.window, seer.track->unused(), holder_body.point_of(holder.track->landmark),
                                 std::hypot(seer.odometry->sigma_px(), mismatch_px), track_rows_);
  seer.track->used = seer.track->size();
  if (!visible) return false;
  for (const PixelRows& pixel : track_rows_.pixels) {
    pixel.append_to(candidate_, body.window_col());
    candidate_.add_block(holder_body.landmark_col(holder.track->landmark), 3) = pixel.point;
  }
  return accept_candidate();
}

bool JointRows::add_equality(const MemberTrack& a, const MemberTrack& b, double sigma_m) {
  const auto position_of = [](const MemberTrack& member) {
    return member.odometry->body().position_of(member.track->landmark);
  };
  const auto col_of = [](const MemberTrack& member) {
    return member.odometry->body().landmark_col(member.track->landmark);
  };
  const Vector3d lever = position_of(b) - position_of(a);
  candidate_.add_group(3).head<3>() = lever / sigma_m;
  candidate_.add_block(col_of(a), 3).diagonal().setConstant(1 / sigma_m);
  candidate_.add_block(col_of(b), 3).diagonal().setConstant(-1 / sigma_m);
  // The two have different estimates, so without this term the rows would tell about global yaw.
  candidate_.add_block(a.odometry->body().first_col + Navigation::kYaw, 1).topLeftCorner<3, 1>() =
      Vector3d::UnitZ().cross(lever) / sigma_m;
  return accept_candidate();
}

bool JointRows::apply() {
  for (auto& [body, null_rows] : null_rows_) {
    null_rows.append_to(rows_, body->window_col());
    null_rows.clear(body->window.size());
  }
  const bool succeeded = filter_.update(rows_);
  rows_.clear();
  return succeeded;
}

}  // namespace covey
