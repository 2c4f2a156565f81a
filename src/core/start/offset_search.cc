#include "start/offset_search.h"

#include <Eigen/LU>
#include <algorithm>
#include <utility>

#include "filter/seconds.h"

namespace covey {
namespace {

/// Of tracks, for one turn: over twice its five unknowns, and no more than pay for their time.
constexpr size_t kFewestPairs = 12;
constexpr size_t kMostPairs = 80;
/// Frames further apart than this blur the offset.
constexpr double kLongestTurnS = 0.3;
/// The filter refines an error of this many steps by itself.
constexpr int kNearSteps = 3;

}  // namespace

void OffsetSearch::add_imu(const ImuSample& sample) {
  if (!is_open_) return;
  Vector3d integral = Vector3d::Zero();
  if (!integrals_.empty()) {
    const auto& [before_ns, before] = integrals_.back();
    integral = before + seconds(sample.t_ns - before_ns) / 2 * (last_gyro_ + sample.gyro);
  }
  integrals_.emplace_back(sample.t_ns, integral);
  last_gyro_ = sample.gyro;
  while (seconds(sample.t_ns - integrals_.front().first) > 2 * (kReachS + kLongestTurnS)) integrals_.pop_front();
}

Vector3d OffsetSearch::integral_at(int64_t t_ns) const {
  const auto after = std::ranges::lower_bound(integrals_, t_ns, {}, &std::pair<int64_t, Vector3d>::first);
  const auto& [before_ns, before] = *std::prev(after);
  return before + seconds(t_ns - before_ns) / seconds(after->first - before_ns) * (after->second - before);
}

// It owes nothing to the gyro. A pure turn is the first guess, and the direction of travel is tried along each axis.
std::optional<Vector3d> OffsetSearch::visual_turn(double sigma_rad) {
  if (pairs_.size() < kFewestPairs) return std::nullopt;
  Matrix3d information = Matrix3d::Zero();
  Vector3d gradient = Vector3d::Zero();
  for (const RayPair& pair : pairs_) {
    const Vector3d first = pair.first.cast<double>();
    information += Matrix3d::Identity() - first * first.transpose();
    gradient += first.cross(pair.second.cast<double>());
  }
  const RotationPrior guess{exp_so3(information.inverse() * gradient).cast<float>(), Vector3f::Constant(0.05F)};
  const auto scale_rad = static_cast<float>(sigma_rad);
  std::optional<Vector3d> best;
  float least_cost = INFINITY;
  for (int axis = 0; axis < 3; ++axis) {
    TwoViews views{guess.mean, Vector3f::Unit(axis)};
    for (const float widening : {20.0F, 6.0F, 2.0F})
      views = RayPairs(pairs_).refine(views, guess, widening * scale_rad, 6);
    float cost = 0;
    for (const RayPair& pair : pairs_) cost += std::min(std::abs(views.error_rad(pair)), 2 * scale_rad);
    if (!(cost < least_cost)) continue;
    least_cost = cost;
    best = -log_so3(views.rotation.cast<double>());
  }
  return best;
}

// The misses are taken to be Cauchy, since two views now and then give a turn that is far off.
void OffsetSearch::score(const Turn& turn, double sigma_rad, double gyro_density) {
  // What differs for longer than this is the gyro's bias, and not an offset.
  constexpr double kBiasMemoryS = 1;
  constexpr double kCostMemoryS = 20;
  constexpr double kTurnGain = 6;  // How much more exact the turn of many tracks is than one pixel.
  const double dt_s = seconds(turn.to_ns - turn.from_ns);
  const double variance = (std::pow(sigma_rad / kTurnGain, 2) + 4 * gyro_density * gyro_density * dt_s) / (dt_s * dt_s);
  const double share = std::max(1.0 / ++turns_, dt_s / kBiasMemoryS);
  std::array<Eigen::Array3d, 2 * kSteps + 1> costs;
  for (int i = 0; i < std::ssize(candidates_); ++i) {
    const int64_t offset_ns = nanoseconds(given_offset_s_ + (i - kSteps) * kStepS);
    const Vector3d gyro = integral_at(turn.to_ns + offset_ns) - integral_at(turn.from_ns + offset_ns);
    const Vector3d miss = (gyro - turn.angle) / dt_s;
    Vector3d& bias = candidates_[i].bias;
    bias += share * (miss - bias);
    costs[i] = ((miss - bias).array().square() + variance).log();
  }
  const double fade = 1 - dt_s / kCostMemoryS;
  for (int i = 0; i < std::ssize(candidates_); ++i) {
    Candidate& candidate = candidates_[i];
    candidate.cost = fade * candidate.cost + (costs[i] - costs[kSteps]).sum();
    candidate.cost_variance = fade * fade * candidate.cost_variance + (costs[i] - costs[kSteps]).square().sum();
  }
}

std::optional<double> OffsetSearch::decide() {
  // The best offset must beat all distant ones by this cost, and the given one by so many sigmas of their difference.
  constexpr double kClearCost = 10;
  // With sixty offsets to choose from, chance reaches this about once in a hundred.
  constexpr double kClearSigmas = 3.5;
  const auto best = std::ranges::min_element(candidates_, {}, &Candidate::cost) - candidates_.begin();
  double total = 0;
  double mean = 0;
  for (int i = 0; i < std::ssize(candidates_); ++i) {
    const double excess = candidates_[i].cost - candidates_[best].cost;
    if (std::abs(i - best) > 2 * kNearSteps && !(excess > kClearCost)) return std::nullopt;
    total += std::exp(-excess / 2);
    mean += std::exp(-excess / 2) * (i - kSteps);
  }
  const bool is_near = std::abs(mean / total) < kNearSteps;
  if (!is_near && !(candidates_[best].cost < -kClearSigmas * std::sqrt(candidates_[best].cost_variance))) {
    return std::nullopt;
  }
  is_open_ = false;
  return is_near ? std::nullopt : std::optional(given_offset_s_ + mean / total * kStepS);
}

std::optional<double> OffsetSearch::add_frame(int64_t stamp_ns, std::span<const TrackPoint> tracks, const Mount& mount,
                                              double sigma_px, double gyro_density) {
  if (!is_open_ || tracks.empty()) return std::nullopt;
  const auto before = std::exchange(bearings_, {});
  pairs_.clear();
  const size_t stride = 1 + tracks.size() / kMostPairs;
  for (size_t i = 0; i < tracks.size(); ++i) {
    const auto bearing = mount.camera.bearing({tracks[i].u, tracks[i].v});
    if (!bearing) continue;
    bearings_.emplace_back(tracks[i].track_id, bearing->cast<float>());
    const auto earlier = std::ranges::lower_bound(before, tracks[i].track_id, {}, &std::pair<int64_t, Vector3f>::first);
    if (i % stride != 0 || earlier == before.end() || earlier->first != tracks[i].track_id) continue;
    pairs_.push_back({earlier->second, bearings_.back().second});
  }
  std::ranges::sort(bearings_, {}, &std::pair<int64_t, Vector3f>::first);

  const double sigma_rad = sigma_px / mount.camera.focal_px();
  const int64_t from_ns = std::exchange(last_stamp_ns_, stamp_ns);
  if (const auto turn = visual_turn(sigma_rad); turn && seconds(stamp_ns - from_ns) < kLongestTurnS) {
    waiting_.push_back({from_ns, stamp_ns, mount.T_imu_cam.rotation * *turn});
  }
  for (; !waiting_.empty() && !integrals_.empty(); waiting_.pop_front()) {
    const Turn& turn = waiting_.front();
    if (turn.to_ns + nanoseconds(given_offset_s_ + kReachS + kStepS) > integrals_.back().first) break;
    if (turn.from_ns + nanoseconds(given_offset_s_ - kReachS - kStepS) > integrals_.front().first) {
      score(turn, sigma_rad, gyro_density);
    }
  }
  return decide();
}

}  // namespace covey
