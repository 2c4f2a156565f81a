#include "refine/aiding.h"

#include <algorithm>
#include <map>
#include <numbers>

#include "aiding/line_of_sight.h"
#include "aiding/point_alignment.h"
#include "aiding/receiver_noise.h"
#include "aiding/wheel_buffer.h"
#include "covey/estimate.h"
#include "placing/level_frame.h"
#include "refine/noise_model.h"

namespace covey::refine {
namespace {

using Kind = AidingFactor::Kind;

/// Of the speed, and in m/s. A vehicle's body sways on its wheels by that much.
constexpr double kWheelShare = 0.02;
constexpr double kLeastWheelSigma = 0.01;
/// Fewer cannot check each other.
constexpr int kFewestSiteFactors = 3;

double weight_of(const AidingFactor& factor, const Navigation& state) {
  return factor.worth * RobustLoss(AidingRows(factor, state).residual.squaredNorm(), kPriorLossScale).weight /
         (factor.sigmas.x() * factor.sigmas.x());
}

/// The last that the robot had learned in a stretch.
template <class Sensor>
int64_t delay_in(const Problem& problem, const Stretch& stretch, std::optional<Sensor> Calibration::*sensor) {
  for (int node = stretch.end_node - 1; node >= stretch.first_node; --node) {
    if (const std::optional<Sensor>& learned = problem.nodes[node].keyframe->calibration.*sensor)
      return nanoseconds(learned->delay_s);
  }
  return 0;
}

template <class Sample>
void gather_samples(const Log& log, std::vector<Sample> AidingSamples::*kind, AidingSamples& all) {
  for (const Keyframe& keyframe : log.keyframes)
    std::ranges::copy(keyframe.aiding.*kind, std::back_inserter(all.*kind));
  std::ranges::stable_sort(all.*kind, {}, &Sample::t_ns);
}

}  // namespace

std::optional<int> node_after(const Problem& problem, const Stretch& stretch, int64_t t_ns) {
  const std::span nodes = std::span(problem.nodes).subspan(stretch.first_node, stretch.end_node - stretch.first_node);
  const auto node = std::ranges::lower_bound(nodes, t_ns, {}, [](const Node& n) { return n.state.t_ns; });
  if (node == nodes.begin() || node == nodes.end()) return std::nullopt;
  return stretch.first_node + static_cast<int>(node - nodes.begin());
}

std::optional<int> add_point_factor(Problem& problem, const Stretch& stretch, int64_t t_ns, const Vector3d& lever,
                                    AidingFactor factor) {
  const std::optional<int> index = node_after(problem, stretch, t_ns);
  if (!index) return std::nullopt;
  Node& node = problem.nodes[*index];
  const Navigation& state = node.state;
  const Navigation then = carried_to(state, t_ns, problem.imu[stretch.log], problem.chains[node.chain].rig.imu_axes);
  factor.after_s = seconds(t_ns - state.t_ns);
  factor.bend = state.T_world_imu.inverse() * Vector3d(then.T_world_imu * lever - factor.after_s * state.velocity);
  node.aiding.push_back(factor);
  return index;
}

Aiding::Aiding(Problem& problem) {
  for (const Log& log : problem.logs) {
    AidingSamples& all = samples_.emplace_back();
    gather_samples(log, &AidingSamples::wheel, all);
    gather_samples(log, &AidingSamples::gnss, all);
    gather_samples(log, &AidingSamples::range, all);
    gather_samples(log, &AidingSamples::position, all);
  }
  for (const Stretch& stretch : problem.stretches) {
    add_wheels(problem, stretch);
    add_fixes(problem, stretch);
  }
  settle(problem);
}

void Aiding::add_wheels(Problem& problem, const Stretch& stretch) {
  constexpr int64_t kHalfMeanNs = 50'000'000;
  const std::vector<WheelSample>& samples = samples_[stretch.log].wheel;
  const int64_t delay_ns = delay_in(problem, stretch, &Calibration::wheels);
  WheelBuffer buffer;
  auto next = samples.begin();
  Group group{Kind::kWheel};
  for (int i = stretch.first_node; i < stretch.end_node && !samples.empty(); ++i) {
    Node& node = problem.nodes[i];
    const int64_t t_ns = node.state.t_ns + delay_ns;
    for (; next != samples.end() && seconds(next->t_ns - t_ns) < 1; ++next) buffer.add(*next);
    buffer.forget_before(t_ns - kHalfMeanNs);
    const std::optional<WheelSample> read = buffer.mean(t_ns - kHalfMeanNs, t_ns + kHalfMeanNs);
    if (!read) continue;
    group.members.push_back({i, node.aiding.size(), {read->speed, 0, 0}});
    // It begins as the robot believed, so that each sample has its full weight in the first fit.
    node.aiding.push_back({Kind::kWheel, node.state.T_world_imu.rotation.transpose() * node.state.velocity,
                           Vector3d::Constant(kLeastWheelSigma + kWheelShare * std::abs(read->speed))});
  }
  if (!group.members.empty()) groups_.push_back(std::move(group));
}

// Wheels that do not slide give the IMU the velocity `forward * speed + lever x turn rate`, which is linear in both.
void Aiding::settle_wheels(Problem& problem, const Group& group) {
  const auto jacobian_of = [&problem](const Member& member) {
    const Node& node = problem.nodes[member.node];
    const Vector3d turn_rate = problem.chains[node.chain].rig.imu_axes.gyro * node.reading.gyro - node.state.gyro_bias;
    return (Eigen::Matrix<double, 3, 6>() << member.value.x() * Matrix3d::Identity(), -skew(turn_rate)).finished();
  };
  // Below the information are the gradient and the identity, which the factor turns into the solution's two halves.
  Eigen::Matrix<double, 13, 6> stacked = decltype(stacked)::Zero();
  stacked.topRows<6>().setIdentity();
  stacked.bottomRows<6>().setIdentity();
  for (const Member& member : group.members) {
    const Navigation& state = problem.nodes[member.node].state;
    const Eigen::Matrix<double, 3, 6> jacobian = jacobian_of(member);
    const double weight = weight_of(problem.nodes[member.node].aiding[member.factor], state);
    stacked.topRows<6>() += weight * jacobian.transpose().lazyProduct(jacobian);
    stacked.row(6) +=
        weight * Eigen::RowVector3d(state.velocity.transpose() * state.T_world_imu.rotation).lazyProduct(jacobian);
  }
  if (!factor_and_whiten(stacked)) return;
  const Eigen::Matrix<double, 6, 1> unknowns = stacked.bottomRows<6>().lazyProduct(stacked.row(6).transpose());
  for (const Member& member : group.members)
    problem.nodes[member.node].aiding[member.factor].target = jacobian_of(member).lazyProduct(unknowns);
}

// A bias that wanders counts as white noise of the density that it has at the slowest change which the stretch shows.
void Aiding::add_fixes(Problem& problem, const Stretch& stretch) {
  const std::vector<GnssSample>& samples = samples_[stretch.log].gnss;
  const std::optional<GnssCalibration>& given = problem.logs[stretch.log].header.calibration.gnss;
  if (samples.empty() || !given) return;
  const LevelFrame level(samples[samples.size() / 2].position_ecef);
  const int64_t delay_ns = delay_in(problem, stretch, &Calibration::gnss);
  Group group{Kind::kFix};
  std::vector<int64_t> stamps_ns;
  for (const GnssSample& sample : samples) {
    if (!stamps_ns.empty() && sample.t_ns == stamps_ns.back()) continue;
    const Vector3d sigmas(sample.sigma_horizontal_m, sample.sigma_horizontal_m, sample.sigma_vertical_m);
    const auto node =
        add_point_factor(problem, stretch, sample.t_ns - delay_ns, given->antenna, {Kind::kFix, {}, sigmas});
    if (!node) continue;
    AidingFactor& factor = problem.nodes[*node].aiding.back();
    factor.target = factor.point(problem.nodes[*node].state);
    group.members.push_back({*node, problem.nodes[*node].aiding.size() - 1, level.from_ecef(sample.position_ecef)});
    stamps_ns.push_back(sample.t_ns);
  }
  if (stamps_ns.empty()) return;
  for (int round = 0; round < 2; ++round) settle_fixes(problem, group);

  const double slowest_s = seconds(stamps_ns.back() - stamps_ns.front()) / std::numbers::pi;
  ReceiverNoise noise;
  Vector3d last_error = Vector3d::Zero();
  for (size_t i = 0; i < stamps_ns.size(); ++i) {
    Node& node = problem.nodes[group.members[i].node];
    AidingFactor& factor = node.aiding[group.members[i].factor];
    const Vector3d error = AidingRows(factor, node.state).residual;
    const double dt_s = i > 0 ? seconds(stamps_ns[i] - stamps_ns[i - 1]) : 1;
    if (i > 0) noise.add(dt_s, error - last_error, Vector3d::Zero());
    last_error = error;
    const double lasting_s = std::min(2 * noise.bias_variance() / noise.wander_per_s(), slowest_s);
    const double variance = noise.bias_variance() + noise.white_variance();
    factor.sigmas *= std::sqrt(variance);
    factor.worth =
        variance / (noise.white_variance() + noise.wander_per_s() * lasting_s * lasting_s / std::min(dt_s, 1.0));
  }
  groups_.push_back(std::move(group));
}

void Aiding::settle_fixes(Problem& problem, const Group& group) {
  std::vector<PointPair> pairs;
  Eigen::Vector2d height = Eigen::Vector2d::Zero();  // Its weights are not those of the plane.
  for (const Member& member : group.members) {
    const Node& node = problem.nodes[member.node];
    const AidingFactor& factor = node.aiding[member.factor];
    const PointPair& pair =
        pairs.emplace_back(PointPair{factor.point(node.state), member.value, weight_of(factor, node.state)});
    height += pair.weight * std::pow(factor.sigmas.x() / factor.sigmas.z(), 2) *
              Eigen::Vector2d(pair.own.z() - pair.other.z(), 1);
  }
  Pose T_world_level = align_points(pairs).T_home_other;
  T_world_level.translation.z() = height[0] / height[1];
  for (const Member& member : group.members)
    problem.nodes[member.node].aiding[member.factor].target = T_world_level * member.value;
}

void Aiding::add_ranges(Problem& problem, const Stretch& stretch) {
  const Calibration& given = problem.logs[stretch.log].header.calibration;
  struct Pair {
    Group group{Kind::kRange};
    int64_t last_ns = 0;
  };
  std::map<std::pair<int, std::string>, Pair> pairs;
  for (const RangeSample& sample : samples_[stretch.log].range) {
    const auto surveyed = given.surveyed_radios.find(sample.peer);
    if (surveyed == given.surveyed_radios.end()) continue;
    const auto node = add_point_factor(problem, stretch, sample.t_ns, given.radios.at(sample.radio).position,
                                       {Kind::kRange, surveyed->second, Vector3d::Constant(kRangeSigmaM)});
    if (!node) continue;
    Pair& pair = pairs[{sample.radio, sample.peer}];
    const double dt_s = seconds(sample.t_ns - std::exchange(pair.last_ns, sample.t_ns));
    AidingFactor& factor = problem.nodes[*node].aiding.back();
    factor.worth = range_worth(dt_s * problem.nodes[*node].state.velocity.norm(), dt_s);
    factor.range_m = sample.range_m;
    pair.group.members.push_back({*node, problem.nodes[*node].aiding.size() - 1, {sample.range_m, 0, 0}});
  }
  for (auto& [radios, pair] : pairs) groups_.push_back(std::move(pair.group));
}

void Aiding::settle_ranges(Problem& problem, const Group& group) {
  double information = 1 / (kRangeBiasSigmaM * kRangeBiasSigmaM);
  double gradient = 0;
  for (const Member& member : group.members) {
    const Node& node = problem.nodes[member.node];
    const AidingFactor& factor = node.aiding[member.factor];
    const double weight = weight_of(factor, node.state);
    information += weight;
    gradient += weight * (member.value.x() - (factor.point(node.state) - factor.target).norm());
  }
  for (const Member& member : group.members)
    problem.nodes[member.node].aiding[member.factor].range_m = member.value.x() - gradient / information;
}

bool Aiding::add_site(Problem& problem, std::span<const World> worlds) {
  std::map<int, int> counts;  // By root.
  for (size_t i = 0; i < worlds.size(); ++i) {
    if (worlds[i].name != kSiteWorld) continue;
    const Stretch& stretch = problem.stretches[i];
    add_ranges(problem, stretch);
    std::optional<int64_t> last_ns;
    for (const PositionSample& sample : samples_[stretch.log].position) {
      if (sample.t_ns == kAtNextEstimate) continue;
      // Positions within a second of each other share their error.
      const double worth = last_ns ? std::min(seconds(sample.t_ns - *last_ns), 1.0) : 1;
      last_ns = sample.t_ns;
      add_point_factor(problem, stretch, sample.t_ns, Vector3d::Zero(),
                       {Kind::kPosition, sample.position, Vector3d::Constant(sample.sigma_m), worth});
    }
    for (int node = stretch.first_node; node < stretch.end_node; ++node) {
      for (const AidingFactor& factor : problem.nodes[node].aiding)
        counts[stretch.root] += factor.kind == Kind::kPosition || factor.kind == Kind::kRange ? 1 : 0;
    }
  }
  for (size_t i = 0; i < worlds.size(); ++i) {
    Stretch& stretch = problem.stretches[i];
    stretch.is_surveyed = counts[stretch.root] >= kFewestSiteFactors;
  }
  settle(problem);
  return std::ranges::any_of(problem.stretches, &Stretch::is_surveyed);
}

void Aiding::settle(Problem& problem) const {
  for (const Group& group : groups_) {
    if (group.kind == Kind::kWheel) settle_wheels(problem, group);
    if (group.kind == Kind::kFix) settle_fixes(problem, group);
    if (group.kind == Kind::kRange) settle_ranges(problem, group);
  }
}

}  // namespace covey::refine
