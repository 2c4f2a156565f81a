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

bool JointRows::take_null_rows(const RobotState& state) {
  if (track_rows_.pixels.size() < 2) return true;
  auto entry = std::ranges::find(null_rows_, &state, &std::pair<const RobotState*, NullRows>::first);
  if (entry == null_rows_.end()) {
    entry = null_rows_.insert(entry, {&state, {}});
    entry->second.clear(state.window.size());
  }
  const LandmarkRows& landmark_rows = other_rows_[other_states_.size()];
  const int size = state.window.size();
  const double distance = entry->second.squared_distance(
      track_rows_, landmark_rows, filter_.covariance().block(state.window_col(), state.window_col(), size, size));
  if (!(distance < chi_square_gate(2 * static_cast<int>(track_rows_.pixels.size()) - 3))) return false;
  entry->second.add(track_rows_, landmark_rows);
  return true;
}

// The same two stages as in a distributed robot; here no row is dropped, and every window is part of the state.
bool JointRows::add_vio_feature(const Odometry& owner, const FinishedTrack& finished,
                                std::span<const MemberTrack> others, double mismatch_px) {
  const RobotState& state = owner.state();
  rays_.clear();
  append_rays(state.window, finished.observations, rays_);
  for (const MemberTrack& other : others) append_rays(other.odometry->state().window, other.track->unused(), rays_);
  const auto joint = triangulate(rays_);
  if (!joint) return false;
  const HomogeneousPoint landmark = homogeneous(joint->point);
  if (!linearize(state.window, finished.observations, landmark, owner.sigma_px(), track_rows_)) return false;
  split_by_landmark(track_rows_, own_rows_);
  solve_for_landmark(own_rows_, own_);
  own_.noise.diagonal().array() += std::pow(mismatch_px * joint->range_m / state.window.mounts[0].camera.focal_px(), 2);

  other_rows_.resize(std::max(other_rows_.size(), others.size()));
  other_states_.clear();
  int cols = state.window.size();
  for (const auto& [odometry, track] : others) {
    const bool visible =
        linearize(odometry->state().window, track->unused(), landmark, odometry->sigma_px(), track_rows_);
    track->used = track->size();
    if (!visible) continue;
    split_by_landmark(track_rows_, other_rows_[other_states_.size()]);
    if (!take_null_rows(odometry->state())) continue;
    other_states_.push_back(&odometry->state());
    cols += track_rows_.window_size;
  }

  // `[noise; H'; residual']`, whitened: the owner's pixel noise is common to all the rows.
  const int m = 3 * static_cast<int>(other_states_.size());
  auto stacked = stacked_.reset(m + cols + 1, m);
  for (int i = 0, row = m + state.window.size(); i < std::ssize(other_states_); ++i) {
    const LandmarkRows& rows = other_rows_[i];
    const int col = 3 * i;
    for (int j = i, below = col; j < std::ssize(other_states_); ++j, below += 3) {
      stacked.block<3, 3>(below, col) = other_rows_[j].point * own_.noise * rows.point.transpose();
    }
    stacked.block(m, col, state.window.size(), 3) = rows.point.lazyProduct(own_.window).transpose();
    transpose_into(stacked.block(row, col, rows.window.cols(), 3), rows.window);
    stacked.block<1, 3>(m + cols, col) = (rows.residual - rows.point * own_.offset).transpose();
    row += static_cast<int>(rows.window.cols());
  }
  stacked.diagonal().array() += 1;
  if (m == 0 || !factor_and_whiten(stacked)) return false;

  candidate_.add_group(m) = stacked.bottomRows(1).transpose();
  other_states_.insert(other_states_.begin(), &state);
  int row = m;
  for (const RobotState* involved : other_states_) {
    const int size = involved->window.size();
    transpose_into(candidate_.add_block(involved->window_col(), size), stacked.middleRows(row, size));
    row += size;
  }
  return accept_candidate();
}

bool JointRows::add_landmark_pixels(const MemberTrack& holder, const MemberTrack& seer, double mismatch_px) {
  const RobotState& state = seer.odometry->state();
  const RobotState& holder_state = holder.odometry->state();
  const bool visible = linearize(state.window, seer.track->unused(), holder_state.point_of(holder.track->landmark),
                                 std::hypot(seer.odometry->sigma_px(), mismatch_px), track_rows_);
  seer.track->used = seer.track->size();
  if (!visible) return false;
  for (const PixelRows& pixel : track_rows_.pixels) {
    pixel.append_to(candidate_, state.window_col());
    candidate_.add_block(holder_state.landmark_col(holder.track->landmark), 3) = pixel.point;
  }
  return accept_candidate();
}

bool JointRows::add_equality(const MemberTrack& a, const MemberTrack& b, double sigma_m) {
  const auto position_of = [](const MemberTrack& member) {
    return member.odometry->state().position_of(member.track->landmark);
  };
  const auto col_of = [](const MemberTrack& member) {
    return member.odometry->state().landmark_col(member.track->landmark);
  };
  const Vector3d lever = position_of(b) - position_of(a);
  candidate_.add_group(3).head<3>() = lever / sigma_m;
  candidate_.add_block(col_of(a), 3).diagonal().setConstant(1 / sigma_m);
  candidate_.add_block(col_of(b), 3).diagonal().setConstant(-1 / sigma_m);
  // The two have different estimates, so without this term the rows would tell about global yaw.
  candidate_.add_block(a.odometry->state().first_col + Navigation::kYaw, 1).topLeftCorner<3, 1>() =
      Vector3d::UnitZ().cross(lever) / sigma_m;
  return accept_candidate();
}

bool JointRows::apply() {
  for (auto& [state, null_rows] : null_rows_) {
    null_rows.append_to(rows_, state->window_col());
    null_rows.clear(state->window.size());
  }
  const bool succeeded = filter_.update(rows_);
  rows_.clear();
  return succeeded;
}

}  // namespace covey
