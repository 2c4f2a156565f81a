#include "frames/ties.h"

#include <Eigen/LU>
#include <algorithm>
#include <utility>

#include "filter/drift.h"

namespace covey {
namespace {

constexpr int kLocalYaw = 3, kLocalScale = 4, kLastingPoint = 5, kLastingYaw = 8;
/// A tie gives up its columns to another once it has been idle for so long.
constexpr double kIdleS = 2;
/// Paths are placed by the mean of the local part over this long: enough to average some ten windows.
constexpr double kMeanOffsetS = 20;

/// How long the drift of a frame's windows lasts. A random walk doubles its variance in its own age, and so does a
/// Gauss-Markov process with twice that time. Loops then bound it.
double correlation_time_s(double age_s) {
  constexpr double kShortestS = 0.5;
  constexpr double kLongestS = 100;
  return std::clamp(2 * age_s, kShortestS, kLongestS);
}

Matrix3d yaw_by(double angle_rad) { return exp_so3({0, 0, angle_rad}); }

Pose frame_through(const Vector3d& point, double yaw_rad, const Vector3d& pivot) {
  return {yaw_by(yaw_rad), point - yaw_by(yaw_rad) * pivot};
}

Eigen::Vector4d carried(Eigen::Vector4d drift, const Vector3d& lever) {
  drift.head<3>() += drift[3] * Vector3d::UnitZ().cross(lever);
  return drift;
}

/// The key of a tie's variable.
uint64_t key_of(WorldId frame) { return frame; }

}  // namespace

Ties::Vector Ties::moved_on(const Vector& value, const Vector3d& lever, double kept, Matrix& jacobian) {
  const Vector3d local = std::exp(value[kLocalScale]) * (yaw_by(value[kLocalYaw]) * lever);
  const Vector3d lasting = yaw_by(value[kLastingYaw]) * lever;
  Vector moved = value;
  moved.head<3>() += local;
  moved.segment<3>(kLastingPoint) += lasting;
  jacobian.setIdentity();
  jacobian.topLeftCorner<3, 5>() = similarity_jacobian(local);
  jacobian.block<3, 4>(kLastingPoint, kLastingPoint) = similarity_jacobian(lasting).leftCols<4>();

  moved.head<5>() *= kept;
  moved.head<4>() += (1 - kept) * moved.tail<4>();
  jacobian.topRows<5>() *= kept;
  jacobian.topRows<4>() += (1 - kept) * jacobian.bottomRows<4>();
  return moved;
}

void Ties::advance(double dt_s, bool rests) {
  std::erase_if(ties_, [this](const auto& tie) { return state_.find(key_of(tie.first)) == nullptr; });
  for (auto& [frame, tie] : ties_) {
    tie.idle_s += dt_s;
    if (!rests) tie.moved_s += dt_s;
  }
}

std::vector<WorldId> Ties::frames() const {
  std::vector<WorldId> frames;
  for (const auto& [frame, tie] : ties_) {
    if (state_.find(key_of(frame)) != nullptr) frames.push_back(frame);
  }
  return frames;
}

const Variable& Ties::variable_of(WorldId frame) const { return *state_.find(key_of(frame)); }

std::optional<LocalTie> Ties::local(WorldId frame) const {
  const Variable* variable = ties_.contains(frame) ? state_.find(key_of(frame)) : nullptr;
  if (variable == nullptr) return std::nullopt;
  const Eigen::VectorXd& value = variable->value;
  return LocalTie{variable->col, ties_.at(frame).pivot, value.head<3>(), yaw_by(value[kLocalYaw]),
                  std::exp(value[kLocalScale])};
}

std::optional<WorldId> Ties::idlest_if_full() const {
  if (std::ranges::count(ties_, false, [](const auto& tie) { return tie.second.is_surveyed; }) < kMost)
    return std::nullopt;
  const auto idle_s = [](const auto& tie) { return tie.second.is_surveyed ? -1 : tie.second.idle_s; };
  return std::ranges::max_element(ties_, {}, idle_s)->first;
}

bool Ties::has_room_for(WorldId frame) const {
  const std::optional<WorldId> idlest = idlest_if_full();
  return !idlest || ties_.contains(frame) || ties_.at(*idlest).idle_s > kIdleS;
}

void Ties::drop(WorldId frame) {
  if (ties_.erase(frame) > 0) filter_.forget_variable(state_, key_of(frame));
}

// A tie is no vaguer than its guess allows, or the gate would let a look-alike capture it.
void Ties::begin(WorldId frame, const TieGuess& guess) {
  const Vector3d position = state_.navigation.T_world_imu.translation;
  const Vector3d pivot = guess.to_home.T.inverse() * position;
  const double yaw_rad = yaw_of(guess.to_home.T.rotation);
  // The shared drift is common to all variables, so that it stays unobserved.
  const Eigen::Matrix4d shared = drift_about(state_.shared_drift, position);
  widen_drift(filter_, state_, shared, -1);
  using enum BlockKind;
  const int col = state_
                      .add({key_of(frame),
                            {{kPoint, 3}, {kHeading}, {kOther}, {kPoint, 3}, {kHeading}},
                            (Vector() << position, yaw_rad, 0, position, yaw_rad).finished()})
                      .col;
  ties_.emplace(frame, Tie{pivot});

  Eigen::Matrix<double, kSize, kPoseSize> jacobian = decltype(jacobian)::Zero();
  Eigen::Matrix4d vague = guess.to_home.covariance_at(pivot);
  if (guess.is_own) {
    // It errs as the robot does, which may have drifted since it made the guess.
    jacobian.topRows<4>() = jacobian.bottomRows<4>() = drift_at_jacobian(Vector3d::Zero());
    vague += drift_covariance(own_pose_covariance()) + shared;
  }
  Matrix noise = Matrix::Zero();
  for (const int row : {0, kLastingPoint}) {
    for (const int other : {0, kLastingPoint}) noise.block<4, 4>(row, other) = vague;
  }
  filter_.assign(col, jacobian, state_.first_col, noise);
  widen_drift(filter_, state_, shared);
}

bool Ties::prepare(WorldId frame, const TieGuess& guess, std::span<const WindowDrift* const> windows) {
  if (!has_room_for(frame)) return false;
  if (!ties_.contains(frame)) {
    if (const std::optional<WorldId> idlest = idlest_if_full()) drop(*idlest);
    begin(frame, guess);
  }
  Tie& tie = ties_.at(frame);
  const bool is_new = !std::exchange(tie.has_windows, true);
  const LocalTie before = local(frame).value();
  const Vector3d pivot = before.to_other(state_.navigation.T_world_imu.translation);

  Matrix5d common = Matrix5d::Zero();
  tie.drift.setZero();
  tie.age_s = 0;
  const double share = 1 / static_cast<double>(windows.size());
  for (const WindowDrift* window : windows) {
    Matrix5d transport = Matrix5d::Identity();
    transport.topRows<3>() = similarity_jacobian(pivot - window->position);
    common += share * Matrix5d(transport.lazyProduct(window->common)).lazyProduct(transport.transpose());
    tie.drift += share * drift_about(window->whole, pivot - window->position);
    tie.age_s += share * window->age_s;
  }
  turn_covariance(common, 0, 3, before.rotation);

  const double kept = is_new ? 0 : std::exp(-tie.moved_s / correlation_time_s(tie.age_s));
  Variable& variable = *state_.find(key_of(frame));
  Matrix jacobian;
  variable.value = moved_on(variable.value, pivot - tie.pivot, kept, jacobian);
  Matrix noise = Matrix::Zero();
  noise.topLeftCorner<5, 5>() = (1 - kept * kept) * common;
  filter_.assign(variable.col, jacobian, variable.col, noise);

  tie.mean_offset = carried(tie.mean_offset, before.rotation * (pivot - tie.pivot));
  tie.used_s += tie.moved_s;
  if (tie.used_s > 0) {
    const double weight = std::min(tie.moved_s / std::min(tie.used_s, kMeanOffsetS), 1.0);
    tie.mean_offset += weight * (variable.value.head<4>() - variable.value.tail<4>() - tie.mean_offset);
  }
  tie.pivot = pivot;
  tie.idle_s = tie.moved_s = 0;
  return true;
}

// With its pivot at the robot, a large step of the yaw stays linear.
LocalTie Ties::survey(WorldId frame, const TieGuess& guess, const Vector3d& least_m) {
  if (!local(frame)) {
    ties_.erase(frame);
    begin(frame, guess);
  }
  Tie& tie = ties_.at(frame);
  tie.is_surveyed = true;
  Variable& variable = *state_.find(key_of(frame));
  const Matrix3d rotation = yaw_by(variable.value[kLastingYaw]);
  const Vector3d lever = state_.navigation.T_world_imu.translation - variable.value.segment<3>(kLastingPoint);
  Matrix jacobian;
  variable.value = moved_on(variable.value, rotation.transpose() * lever, 1, jacobian);
  filter_.assign(variable.col, jacobian, variable.col, Matrix::Zero());
  tie.pivot += rotation.transpose() * lever;
  tie.drift = drift_about(tie.drift, rotation.transpose() * lever);
  if (!tie.has_windows) tie.drift.diagonal().head<3>() = least_m.cwiseAbs2();
  return {variable.col + kLastingPoint, tie.pivot, variable.value.segment<3>(kLastingPoint), rotation};
}

void Ties::count_pull(WorldId frame, const Pose& before) {
  if (std::ssize(pulls_) == kMostTiesTold && !pulls_.contains(frame)) {
    pulls_.erase(std::ranges::find_if(pulls_, [this](const auto& pull) { return !ties_.contains(pull.first); }));
  }
  const Pose& after = state_.navigation.T_world_imu;
  Eigen::Vector4d pull;
  pull << after.translation - before.translation, yaw_of(drift_between(before, after).rotation);
  pulls_.try_emplace(frame, Eigen::Vector4d::Zero()).first->second += carried(pull, -after.translation);
}

std::vector<Pull> Ties::pulls() const {
  std::vector<Pull> pulls;
  pulls.reserve(pulls_.size());
  for (const auto& [frame, pull] : pulls_)
    pulls.push_back({frame, carried(pull, state_.navigation.T_world_imu.translation)});
  return pulls;
}

void Ties::undo(WorldId frame) {
  drop(frame);
  const auto entry = pulls_.extract(frame);
  if (!entry) return;
  const Eigen::Vector4d pull = carried(entry.mapped(), state_.navigation.T_world_imu.translation);
  Eigen::Matrix4d widening = pull * pull.transpose();
  widening.diagonal() *= 1 + 1e-9;  // Rounding must not leave it indefinite.
  widen_drift(filter_, state_, widening);
}

PoseCovariance Ties::offset_from(WorldId frame, const Eigen::Matrix<double, 4, kSize>& jacobian,
                                 const Vector3d& point) const {
  const Vector3d lever = state_.navigation.T_world_imu.translation - point;
  Rows rows;
  rows.add_group(kPoseSize);
  rows.add_block(state_.first_col, kPoseSize).setIdentity();
  auto tie = rows.add_block(variable_of(frame).col, kSize);
  tie.topRows<3>() = -jacobian.topRows<3>() - Vector3d::UnitZ().cross(lever) * jacobian.row(3);
  tie.row(Navigation::kYaw) = -jacobian.row(3);
  const PoseCovariance offset = Innovation().predict(filter_.covariance(), rows).topRows<kPoseSize>();
  return (offset + offset.transpose()) / 2;
}

PoseCovariance Ties::lasting_offset(WorldId frame) const {
  return offset_from(frame, Matrix::Identity().bottomRows<4>(), variable_of(frame).value.segment<3>(kLastingPoint));
}

// The filter takes the windows' drift to average out in time, but they may all share it. With the offset O and the
// windows' drift D, `O + D (O + D)^-1 D` is nowhere smaller than either.
Eigen::Matrix4d Ties::drift_left_out(WorldId frame, const PoseCovariance& offset) const {
  const Tie& tie = ties_.at(frame);
  const Eigen::Matrix4d drift = turned_drift(tie.drift, yaw_by(variable_of(frame).value[kLastingYaw]));
  const Vector3d lever = state_.navigation.T_world_imu.translation - variable_of(frame).value.segment<3>(kLastingPoint);
  const Eigen::Matrix4d here = drift_about(drift, lever);
  const Eigen::Matrix4d lacking = here * Eigen::Matrix4d(drift_covariance(offset) + here).inverse() * here;
  return (lacking + lacking.transpose()) / 2;
}

PoseCovariance Ties::pose_covariance_in(WorldId frame) const {
  const PoseCovariance offset = lasting_offset(frame);
  return offset + pose_covariance_of(drift_left_out(frame, offset));
}

WorldTransform Ties::lasting(WorldId frame) const {
  const Variable& variable = variable_of(frame);
  const Tie& tie = ties_.at(frame);
  const Eigen::Vector4d value = variable.value.tail<4>() + (tie.is_surveyed ? 0 : 1) * tie.mean_offset;
  const int col = variable.col + kLastingPoint;
  const Vector3d lever = value.head<3>() - state_.navigation.T_world_imu.translation;
  return WorldTransform::known_at(
      frame_through(value.head<3>(), value[3], tie.pivot), tie.pivot,
      filter_.covariance().block<4, 4>(col, col) + drift_about(drift_left_out(frame, lasting_offset(frame)), lever));
}

// It is the same process, carried to another time of the other frame.
WorldTransform Ties::present(WorldId frame, const Vector3d& position, const Eigen::Matrix4d& drift,
                             double age_s) const {
  const Tie& tie = ties_.at(frame);
  const double kept = std::exp(-std::abs(age_s - tie.age_s) / (correlation_time_s(std::max(age_s, tie.age_s))));
  Matrix jacobian;
  const Vector value = moved_on(variable_of(frame).value, position - tie.pivot, kept, jacobian);
  const Pose T = frame_through(value.head<3>(), value[kLocalYaw], position);

  const double held_m2 = drift_about(tie.drift, position - tie.pivot).diagonal().head<3>().sum();
  const double held = kept * kept * held_m2 / std::max(held_m2, drift.diagonal().head<3>().sum() + 1e-12);
  const Eigen::Matrix4d offset = drift_covariance(offset_from(frame, jacobian.topRows<4>(), value.head<3>()));
  return WorldTransform::known_at(T, position,
                                  drift_about(offset, value.head<3>() - state_.navigation.T_world_imu.translation) +
                                      (1 - held) * turned_drift(drift, T.rotation));
}

}  // namespace covey
