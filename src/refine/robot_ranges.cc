#include "refine/robot_ranges.h"

#include <Eigen/LU>
#include <algorithm>
#include <map>
#include <numbers>

#include "aiding/line_of_sight.h"
#include "filter/seconds.h"
#include "refine/adjuster.h"
#include "refine/aiding.h"
#include "refine/noise_model.h"

namespace covey::refine {
namespace {

/// A round closes up to half of what is left, and less across the line of sight.
constexpr int kRangeRounds = 8;
constexpr int64_t kClockStepNs = 100'000'000;

/// The ranges from a radio of one stretch to a radio of another.
struct RadioPair {
  struct End {
    int stretch = 0;
    Vector3d lever;
  };
  /// The node of each end, and the factor's place among those of that node.
  struct Member {
    std::array<std::pair<int, size_t>, 2> factors;
    double range_m = 0;
  };

  std::array<End, 2> ends;
  std::vector<RangeSample> samples = {};
  std::vector<Member> members = {};
  double bias_m = 0;
};

std::optional<Vector3d> radio_at(const Problem& problem, const RadioPair::End& end, int64_t t_ns) {
  const std::optional<int> node = node_after(problem, problem.stretches[end.stretch], t_ns);
  if (!node) return std::nullopt;
  const Navigation& state = problem.nodes[*node].state;
  return state.T_world_imu * end.lever + seconds(t_ns - state.t_ns) * state.velocity;
}

std::vector<RadioPair> find_radio_pairs(const Problem& problem, std::span<const World> worlds) {
  std::multimap<std::string, RadioPair::End> radios;
  for (int i = 0; i < std::ssize(worlds); ++i) {
    const LogHeader& header = problem.logs[problem.stretches[i].log].header;
    for (const Radio& radio : header.calibration.radios)
      radios.emplace(radio.name.empty() ? header.robot : radio.name, RadioPair::End{i, radio.position});
  }
  std::vector<RadioPair> pairs;
  for (int i = 0; i < std::ssize(worlds); ++i) {
    const Stretch& stretch = problem.stretches[i];
    const Log& log = problem.logs[stretch.log];
    std::map<std::pair<int, std::string>, std::vector<RangeSample>> streams;
    for (const Keyframe& keyframe : log.keyframes) {
      for (const RangeSample& sample : keyframe.aiding.range) {
        if (node_after(problem, stretch, sample.t_ns)) streams[{sample.radio, sample.peer}].push_back(sample);
      }
    }
    for (auto& [key, samples] : streams) {
      std::ranges::stable_sort(samples, {}, &RangeSample::t_ns);
      for (auto [other, end] = radios.equal_range(key.second); other != end; ++other) {
        const int j = other->second.stretch;
        if (problem.stretches[j].log == stretch.log || worlds[j].name != worlds[i].name) continue;
        pairs.push_back({{{{i, log.header.calibration.radios.at(key.first).position}, other->second}}, samples});
      }
    }
  }
  return pairs;
}

/// What must be added to the samples' stamps to put them on the other end's clock. Nothing unless most of them then
/// fit, which they do not with that robot's log of another day.
std::optional<int64_t> find_clock_offset(const Problem& problem, const RadioPair& pair) {
  constexpr size_t kFewestRanges = 20;
  constexpr size_t kMostTried = 100;
  constexpr double kMostMissM = 0.5;
  if (pair.samples.size() < kFewestRanges) return std::nullopt;
  std::vector<std::pair<const RangeSample*, Vector3d>> tried;
  for (size_t i = 0; i < pair.samples.size(); i += 1 + pair.samples.size() / kMostTried)
    tried.emplace_back(&pair.samples[i], radio_at(problem, pair.ends[0], pair.samples[i].t_ns).value());

  const Stretch& other = problem.stretches[pair.ends[1].stretch];
  const int64_t middle_ns = pair.samples[pair.samples.size() / 2].t_ns;
  std::optional<int64_t> best_ns;
  double least_cost = static_cast<double>(tried.size()) * kMostMissM * kMostMissM / 2;
  for (int64_t t_ns = problem.nodes[other.first_node].state.t_ns; t_ns < problem.nodes[other.end_node - 1].state.t_ns;
       t_ns += kClockStepNs) {
    double cost = 0;
    for (const auto& [sample, own] : tried) {
      const std::optional<Vector3d> peer = radio_at(problem, pair.ends[1], sample->t_ns + t_ns - middle_ns);
      const double miss_m = peer ? std::abs(sample->range_m - (*peer - own).norm()) : kMostMissM;
      cost += std::pow(std::min(miss_m, kMostMissM), 2);
    }
    if (cost >= least_cost) continue;
    least_cost = cost;
    best_ns = t_ns - middle_ns;
  }
  return best_ns;
}

void add_members(Problem& problem, RadioPair& pair, int64_t offset_ns) {
  int64_t last_ns = 0;
  for (const RangeSample& sample : pair.samples) {
    if (!radio_at(problem, pair.ends[1], sample.t_ns + offset_ns)) continue;
    RadioPair::Member member{{}, sample.range_m};
    double speed = 0;
    for (int end = 0; end < 2; ++end) {
      const AidingFactor factor{AidingFactor::Kind::kRange, Vector3d::Zero(),
                                Vector3d::Constant(kRangeSigmaM / std::numbers::sqrt2)};
      const int node = add_point_factor(problem, problem.stretches[pair.ends[end].stretch],
                                        sample.t_ns + end * offset_ns, pair.ends[end].lever, factor)
                           .value();
      member.factors[end] = {node, problem.nodes[node].aiding.size() - 1};
      speed += problem.nodes[node].state.velocity.norm();
    }
    const double dt_s = seconds(sample.t_ns - std::exchange(last_ns, sample.t_ns));
    for (const auto& [node, index] : member.factors)
      problem.nodes[node].aiding[index].worth = range_worth(dt_s * speed, dt_s);
    pair.members.push_back(member);
  }
}

/// One range at the present paths.
struct RangeEnds {
  RangeEnds(Problem& problem, const RadioPair::Member& member)
      : own(problem.nodes[member.factors[0].first].aiding[member.factors[0].second]),
        other(problem.nodes[member.factors[1].first].aiding[member.factors[1].second]),
        own_point(own.point(problem.nodes[member.factors[0].first].state)),
        other_point(other.point(problem.nodes[member.factors[1].first].state)),
        other_velocity(problem.nodes[member.factors[1].first].state.velocity) {}

  [[nodiscard]] double distance_m() const { return (other_point - own_point).norm(); }

  AidingFactor& own;
  AidingFactor& other;
  Vector3d own_point;
  Vector3d other_point;
  Vector3d other_velocity;
};

/// Takes a step for the pair's bias and its clocks' offset, and aims each end's factor at the other.
void settle_pair(Problem& problem, RadioPair& pair) {
  const Vector2d prior(1 / (kRangeBiasSigmaM * kRangeBiasSigmaM), 1 / std::pow(seconds(kClockStepNs), 2));
  Eigen::Matrix2d information = prior.asDiagonal();
  Vector2d gradient(-prior[0] * pair.bias_m, 0);
  for (const RadioPair::Member& member : pair.members) {
    const RangeEnds ends(problem, member);
    const double sigmas = (member.range_m - pair.bias_m - ends.distance_m()) / kRangeSigmaM;
    const Vector2d row =
        Vector2d(1, (ends.other_point - ends.own_point).normalized().dot(ends.other_velocity)) / kRangeSigmaM;
    // As in the two factors, whose squares have half of it each.
    const double weight = ends.own.worth * RobustLoss(sigmas * sigmas / 2, kPriorLossScale).weight;
    information += weight * row * row.transpose();
    gradient += weight * sigmas * row;
  }
  const Vector2d step = information.inverse() * gradient;
  pair.bias_m += step[0];
  for (const RadioPair::Member& member : pair.members) {
    RangeEnds(problem, member).other.after_s += step[1];
    const RangeEnds ends(problem, member);
    ends.own.target = ends.other_point;
    ends.other.target = ends.own_point;
    ends.own.range_m = ends.other.range_m = (member.range_m - pair.bias_m + ends.distance_m()) / 2;
  }
}

}  // namespace

void adjust_to_robot_ranges(Problem& problem, std::span<const World> worlds,
                            const std::function<void(Problem&)>& settle) {
  const std::vector<Stretch> stretches = problem.stretches;
  std::vector<size_t> factor_counts(problem.nodes.size());
  std::ranges::transform(problem.nodes, factor_counts.begin(), [](const Node& node) { return node.aiding.size(); });

  std::vector<RadioPair> pairs;
  for (RadioPair& pair : find_radio_pairs(problem, worlds)) {
    const std::optional<int64_t> offset_ns = find_clock_offset(problem, pair);
    if (!offset_ns) continue;
    add_members(problem, pair, *offset_ns);
    const std::array roots{stretches[pair.ends[0].stretch].root, stretches[pair.ends[1].stretch].root};
    for (Stretch& stretch : problem.stretches) {
      const bool is_linked = roots[0] != roots[1] && (stretch.root == roots[0] || stretch.root == roots[1]);
      if (is_linked && stretches[stretch.root].last_guess->home != worlds[stretch.root].name)
        stretch.is_surveyed = true;
    }
    pairs.push_back(std::move(pair));
  }
  for (int round = 0; round < kRangeRounds && !pairs.empty(); ++round) {
    for (RadioPair& pair : pairs) settle_pair(problem, pair);
    adjust(problem, 1, settle);
  }
  problem.stretches = stretches;
  for (size_t i = 0; i < factor_counts.size(); ++i) problem.nodes[i].aiding.resize(factor_counts[i]);
}

}  // namespace covey::refine
