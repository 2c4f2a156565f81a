#include "eval/truth_ties.h"

#include <algorithm>
#include <cmath>

#include "geometry/rotation.h"

namespace covey::eval {
namespace {

/// A surest pose that is so many sigmas from the truth is not in error, but in another frame.
constexpr double kOtherFrameSigmas = 10;

double position_variance(const PosePair& pair) { return pair.covariance->topLeftCorner<3, 3>().trace(); }

/// Calls `visit` with each stretch's world and pairs.
template <class Visit>
void for_each_stretch(std::span<const PosePair> pairs, std::span<const Stretch> stretches, const Visit& visit) {
  for (size_t i = 0; i < stretches.size(); ++i) {
    const auto end = i + 1 == stretches.size()
                         ? pairs.end()
                         : std::ranges::lower_bound(pairs, stretches[i + 1].first_ns, {}, &PosePair::t_ns);
    const size_t count = end - pairs.begin();
    visit(stretches[i].world, pairs.first(count));
    pairs = pairs.subspan(count);
  }
}

}  // namespace

std::vector<Stretch> stretches_in(const RobotSummary& summary) {
  std::vector<Stretch> stretches;
  stretches.reserve(summary.placements.size());
  for (const Placement& placement : summary.placements) stretches.push_back({placement.first_ns, placement.world});
  if (stretches.empty()) stretches.push_back({INT64_MIN, summary.world});
  return stretches;
}

void TruthTies::add(std::span<const PosePair> pairs, std::span<const Stretch> stretches) {
  for_each_stretch(pairs, stretches, [this](const std::string& world, std::span<const PosePair> own) {
    for (const PosePair& pair : own) {
      if (!pair.covariance || !(position_variance(pair) >= 0)) continue;
      PosePair& surest = surest_.try_emplace(world, pair).first->second;
      if (position_variance(pair) < position_variance(surest)) surest = pair;
    }
  });
}

std::optional<Pose> TruthTies::tie_of(const std::string& world) const {
  const auto found = surest_.find(world);
  if (world == kTruthWorld || found == surest_.end()) return std::nullopt;
  const PosePair& pair = found->second;
  const Matrix3d turn = pair.truth.rotation * pair.estimate.rotation.transpose();
  const double yaw = std::atan2(turn(1, 0) - turn(0, 1), turn(0, 0) + turn(1, 1));
  // Only a robot's home is known to be another frame. The site, or another program's world, may be the truth's.
  const double squared_sigmas =
      std::max(yaw * yaw / (*pair.covariance)(5, 5),
               (pair.truth.translation - pair.estimate.translation).squaredNorm() / position_variance(pair));
  const bool is_home = world.find('@') != std::string::npos;
  if (!is_home && !(squared_sigmas > kOtherFrameSigmas * kOtherFrameSigmas)) return std::nullopt;
  const Matrix3d R = exp_so3({0, 0, yaw});
  return Pose{R, pair.truth.translation - R * pair.estimate.translation};
}

std::vector<PoseError> TruthTies::errors(std::span<const PosePair> pairs, std::span<const Stretch> stretches) const {
  std::vector<PoseError> all;
  for_each_stretch(pairs, stretches, [&](const std::string& world, std::span<const PosePair> own) {
    const std::vector<PoseError> errors = error_series(own, {tie_of(world).value_or(Pose())});
    all.insert(all.end(), errors.begin(), errors.end());
  });
  return all;
}

bool TruthTies::moves(std::span<const Stretch> stretches) const {
  return std::ranges::any_of(stretches, [this](const Stretch& stretch) { return tie_of(stretch.world).has_value(); });
}

}  // namespace covey::eval
