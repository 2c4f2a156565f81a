#include "team/anchor_book.h"

#include <fmt/core.h>

#include <Eigen/LU>

#include "covey/error.h"
#include "filter/drift.h"

namespace covey {
namespace {

/// At 30% loss, all of so many messages are lost once in a hundred times. The turns make up for that.
constexpr int kChangeRepeats = 4;
constexpr size_t kMostChangesTold = 8;
constexpr size_t kAnchorsToldInTurn = 2;
/// Messages carry no larger number.
constexpr double kFurthestAnchorM = 1e8;

uint64_t anchor_key(const std::string& name) { return hash_of("anchor " + name); }

}  // namespace

void AnchorBook::release(const std::string& name) {
  std::erase_if(held_, [&name](const Held& held) { return held.name == name; });
  filter_.forget_variable(state_, anchor_key(name));
}

void AnchorBook::replace(AnchorRecord record) {
  const auto known = records_.find(record.name);
  record.serial = known == records_.end() ? 1 : std::max(known->second.serial, known->second.serial + 1);
  record.session = membership_.session();
  record.creator = robot_;
  release(record.name);
  repeats_[record.name] = kChangeRepeats;
  records_[record.name] = record;
}

// The anchor is fixed to the robot at this instant, and so errs as the robot does.
void AnchorBook::set(const std::string& name, const Pose& T_home_anchor) {
  if (name.empty() || name.size() > kMaxNameBytes) {
    throw InputError(fmt::format("an anchor's name has {} bytes; give 1 to {}", name.size(), kMaxNameBytes));
  }
  if (!T_home_anchor.rotation.isUnitary(1e-3) || !(T_home_anchor.rotation.determinant() > 0) ||
      !(T_home_anchor.translation.norm() < kFurthestAnchorM)) {
    throw InputError(fmt::format(
        "the pose of the anchor '{}' is not a rotation and a finite shift; check where it came from", name));
  }
  if (records_.size() == kMostAnchors && !records_.contains(name)) {
    throw InputError(
        fmt::format("the team has used {} names of anchors, which is the most; use one of them again", kMostAnchors));
  }
  AnchorRecord record{
      .name = name, .creator = {}, .frame = membership_.home(), .age_s = static_cast<float>(membership_.age_s())};
  record.T_frame_anchor = {renormalized(T_home_anchor.rotation), T_home_anchor.translation};
  constexpr int kTilt = Navigation::kRotation;
  record.covariance.block<2, 2>(kTilt, kTilt) =
      filter_.covariance().block<2, 2>(state_.first_col + kTilt, state_.first_col + kTilt);
  replace(record);

  if (std::ssize(held_) == kMostHeld) release(std::string(held_.front().name));
  held_.push_back({name, record.T_frame_anchor.rotation});
  const Vector3d& point = T_home_anchor.translation;
  const int col = state_
                      .add({anchor_key(name),
                            {{BlockKind::kPoint, 3}, {BlockKind::kHeading}},
                            Eigen::Vector4d(point.x(), point.y(), point.z(), 0)})
                      .col;
  filter_.assign(col, drift_at_jacobian(point - state_.navigation.T_world_imu.translation), state_.first_col,
                 1e-12 * Eigen::Matrix4d::Identity());
  follow_filter();
}

bool AnchorBook::remove(const std::string& name) {
  const auto known = records_.find(name);
  if (known == records_.end() || known->second.is_removed) return false;
  replace({.name = name, .creator = {}, .is_removed = true, .frame = known->second.frame});
  return true;
}

void AnchorBook::hear(const AnchorRecord& record) {
  const auto known = records_.find(record.name);
  if (known == records_.end() ? records_.size() == kMostAnchors : !record.replaces(known->second)) return;
  release(record.name);
  records_[record.name] = record;
}

void AnchorBook::follow_filter() {
  std::erase_if(held_, [this](const Held& held) { return state_.find(anchor_key(held.name)) == nullptr; });
  for (const Held& held : held_) {
    const Variable& variable = *state_.find(anchor_key(held.name));
    AnchorRecord& record = records_.at(held.name);
    ++record.refinement;
    record.T_frame_anchor = {exp_so3({0, 0, variable.value[3]}) * held.rotation, variable.value.head<3>()};
    record.covariance = tilt_of(record.covariance) +
                        pose_covariance_of(filter_.covariance().block<kSize, kSize>(variable.col, variable.col));
  }
}

std::vector<AnchorRecord> AnchorBook::tell() {
  std::set<std::string> names;
  for (auto change = repeats_.begin(); names.size() < kMostChangesTold && change != repeats_.end();) {
    names.insert(change->first);
    change = --change->second == 0 ? repeats_.erase(change) : std::next(change);
  }
  for (size_t told = 0; told < std::min(kAnchorsToldInTurn, records_.size()); ++told) {
    const auto next = records_.upper_bound(last_told_);
    names.insert(last_told_ = (next == records_.end() ? records_.begin() : next)->first);
  }
  std::vector<AnchorRecord> told;
  told.reserve(names.size());
  for (const std::string& name : names) told.push_back(records_.at(name));
  return told;
}

Eigen::Matrix4d AnchorBook::drift_against_robot(const Variable& variable) const {
  Rows rows;
  rows.add_group(kSize);
  rows.add_block(variable.col, kSize).setIdentity();
  rows.add_block(state_.first_col, kPoseSize) =
      -drift_at_jacobian(variable.value.head<3>() - state_.navigation.T_world_imu.translation);
  return Innovation().predict(filter_.covariance(), rows).topRows<kSize>();
}

std::vector<Anchor> AnchorBook::anchors(const Estimate& own) const {
  const Ties& ties = membership_.ties();
  std::vector<Anchor> anchors;
  for (const auto& [name, record] : records_) {
    if (record.is_removed || !membership_.is_in_world(record.frame)) continue;
    Pose pose = record.T_frame_anchor;
    PoseCovariance covariance = tilt_of(record.covariance);
    if (const Variable* variable = state_.find(anchor_key(name))) {
      covariance += pose_covariance_of(drift_against_robot(*variable));
    } else if (ties.local(record.frame)) {
      ties.present(record.frame, pose.translation, drift_covariance(record.covariance), record.age_s)
          .carry(pose, covariance);
    } else {
      covariance = record.covariance;
      membership_.graph().between(record.frame, membership_.home()).carry(pose, covariance);
      covariance += pose_covariance_of(
          drift_about(drift_covariance(own.covariance), pose.translation - own.T_world_imu.translation));
    }
    WorldTransform{membership_.T_world_home()}.carry(pose, covariance);
    anchors.push_back({name, record.creator, membership_.world_name(), pose, covariance});
  }
  return anchors;
}

}  // namespace covey
