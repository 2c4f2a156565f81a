#include "vision/matching.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <random>

#include "vision/upright.h"

namespace covey {
namespace {

/// Of 256, where unrelated corners differ by about 128; with Lowe's ratio. Both ease once the pose is known.
constexpr float kFurthestFirstBits = 60;
constexpr float kRatio = 0.8F;
constexpr float kFurthestGuidedBits = 64;
constexpr float kGuidedRatio = 0.85F;
constexpr int kFurthestRivalBits = 75;  // What lies beyond fails no match by either ratio.
/// Three pairs make a pose, and chance adds a few.
constexpr int kFewestAgreeing = 8;
constexpr size_t kFewestMatches = 12;
/// Two trackers place one corner this far apart.
constexpr float kTolerancePx = 1.5F;
/// A robot that has not turned yet knows its tilt to about this.
constexpr float kTiltSigmaRad = 0.015F;
constexpr float kLooseRad = 0.01F;  // For poses that take gravity as exact.
/// The descriptors' scales bridge no more.
constexpr float kMostRangeRatio = 3;
/// These hold a clean one 99 times in 100 if 36% of the pairs are right.
constexpr int kMostSamples = 100;
/// Look-alike places give many pairs, and some of those agree: for each that does not, this many.
constexpr float kChanceShare = 0.4F;
constexpr int kFewestAlikeNeighbours = 2;
constexpr float kAlikeShare = 0.4F;  // Offsets that differ by this share of their summed lengths are alike.
constexpr int kFewestSamples = 12;
constexpr int kUnlike = 255;

/// The Hamming distance of each query feature, at its best scale, to each stored one that is near.
class Distances {
 public:
  Distances(const Place& query, const Place& stored)
      : rows_(static_cast<int>(query.descriptors.size())),
        columns_(static_cast<int>(stored.descriptors.size())),
        near_(kernels::near_pairs(query.descriptors, query.rescaled, stored.descriptors, kFurthestRivalBits)) {}

  /// Among the pairs that are `allowed`, those that are each other's nearest, and nearer than `ratio` of the next.
  template <typename Allowed>
  [[nodiscard]] std::vector<FeatureMatch> mutual(float furthest_bits, float ratio, Allowed allowed) const {
    std::vector<Nearest> of_query(rows_);
    std::vector<Nearest> of_stored(columns_);
    for (const auto& [i, j, bits] : near_) {
      if (!allowed(FeatureMatch{i, j})) continue;
      of_query[i].offer(j, bits);
      of_stored[j].offer(i, bits);
    }
    std::vector<FeatureMatch> matches;
    for (int i = 0; i < rows_; ++i) {
      const Nearest& nearest = of_query[i];
      if (static_cast<float>(nearest.bits) > furthest_bits || of_stored[nearest.index].index != i) continue;
      const int rival = std::min(nearest.next_bits, of_stored[nearest.index].next_bits);
      if (static_cast<float>(nearest.bits) < ratio * static_cast<float>(rival)) matches.push_back({i, nearest.index});
    }
    return matches;
  }

 private:
  struct Nearest {
    void offer(int other, int other_bits) {
      next_bits = std::min(next_bits, std::max(bits, other_bits));
      if (other_bits >= bits) return;
      index = other;
      bits = other_bits;
    }

    int index = 0;
    int bits = kUnlike;
    int next_bits = kUnlike;
  };

  int rows_;
  int columns_;
  std::vector<kernels::NearPair> near_;
};

/// +1 if rays in one epipolar plane meet in front of both cameras, at ranges that descriptors can bridge; -1 if they
/// do with the direction reversed; 0 if they do not. Parallel rays give 2: they hold either way.
int side(const TwoViews& views, const RayPair& pair, float tolerance_rad) {
  const Vector3f turned = views.rotation * pair.first;
  if ((turned - pair.second).squaredNorm() < 9 * tolerance_rad * tolerance_rad) return 2;
  // By the sine rule, these are the two ranges times one positive factor.
  const Vector3f normal = turned.cross(pair.second);
  const float first = pair.second.cross(views.direction).dot(normal);
  const float second = turned.cross(views.direction).dot(normal);
  if (!(first * second > 0) || first / second > kMostRangeRatio || second / first > kMostRangeRatio) return 0;
  return first > 0 ? 1 : -1;
}

bool agrees(const TwoViews& views, const RayPair& pair, float tolerance_rad) {
  return std::abs(views.error_rad(pair)) < tolerance_rad && side(views, pair, tolerance_rad) > 0;
}

struct Consensus {
  TwoViews views;
  float score = 0;  ///< Each pair that agrees adds up to 1.
  int agreeing = 0;
};

/// The better of `views` and its reverse.
Consensus weigh(const TwoViews& views, std::span<const RayPair> pairs, RayPairs& packed, float tolerance_rad) {
  const auto errors_rad = packed.errors_rad(views);
  Consensus forward{views};
  Consensus reverse{{views.rotation, -views.direction}};
  for (Eigen::Index i = 0; i < errors_rad.size(); ++i) {
    const float error = errors_rad[i] / tolerance_rad;
    if (!(std::abs(error) < 1)) continue;
    const int sign = side(views, pairs[i], tolerance_rad);
    for (Consensus* consensus : {&forward, &reverse}) {
      if (sign != 2 && sign != (consensus == &forward ? 1 : -1)) continue;
      consensus->score += 1 - error * error;
      ++consensus->agreeing;
    }
  }
  return reverse.score > forward.score ? reverse : forward;
}

/// A prior that holds the tilt of `rotation` near zero, and leaves its yaw free.
RotationPrior level(const Matrix3f& rotation) {
  const float yaw = std::atan2(rotation(1, 0) - rotation(0, 1), rotation(0, 0) + rotation(1, 1));
  return {Eigen::AngleAxisf(yaw, Vector3f::UnitZ()).toRotationMatrix(), {kTiltSigmaRad, kTiltSigmaRad, 1}};
}

/// RANSAC on level poses, loosely; the promising ones are refined with their tilt set free, and judged tightly.
Consensus find_consensus(std::span<const RayPair> pairs, float tolerance_rad) {
  const float loose_rad = std::max(kLooseRad, 2 * tolerance_rad);
  std::minstd_rand random;  // NOLINT(cert-msc51-cpp): the same draws at every call.
  Consensus best;
  float best_loose = 4;
  RayPairs packed(pairs);
  std::vector<RayPair> near;
  for (int sample = 0; sample < kMostSamples; ++sample) {
    // Five clean samples are expected by now.
    const float share = static_cast<float>(best.agreeing) / static_cast<float>(pairs.size());
    if (sample >= kFewestSamples && static_cast<float>(sample) * share * share * share > 5) break;
    const size_t i = random() % pairs.size();
    const size_t j = (i + 1 + random() % (pairs.size() - 1)) % pairs.size();
    size_t k = i;
    while (k == i || k == j) k = random() % pairs.size();
    const UprightSolutions solutions = solve_upright({pairs[i], pairs[j], pairs[k]});
    for (int s = 0; s < solutions.count; ++s) {
      const Consensus loose = weigh(solutions.views[s], pairs, packed, loose_rad);
      if (loose.score <= best_loose || loose.agreeing + 1 < kFewestAgreeing) continue;
      best_loose = loose.score;
      TwoViews views = loose.views;
      for (const float scale_rad : {loose_rad, std::sqrt(loose_rad * tolerance_rad), tolerance_rad}) {
        near.clear();
        std::ranges::copy_if(pairs, std::back_inserter(near),
                             [&](const RayPair& pair) { return agrees(views, pair, 3 * scale_rad); });
        views = RayPairs(near).refine(views, level(views.rotation), scale_rad, 2);
      }
      const Consensus tight = weigh(views, pairs, packed, tolerance_rad);
      if (tight.score > best.score) best = tight;
    }
  }
  return best;
}

/// Whether other pairs lie about `pair` alike in both views. A wrong match along the epipolar line has none that do.
bool supported(const RayPair& pair, std::span<const RayPair> pairs, const Matrix3f& rotation) {
  constexpr size_t kNeighbours = 5;
  std::array<std::pair<float, const RayPair*>, kNeighbours> nearest;
  nearest.fill({4.0F, nullptr});
  for (const RayPair& other : pairs) {
    const float squared = (other.first - pair.first).squaredNorm();
    if (&other == &pair || !(squared < nearest.back().first)) continue;
    nearest.back() = {squared, &other};
    for (size_t i = kNeighbours - 1; i > 0 && squared < nearest[i - 1].first; --i)
      std::swap(nearest[i], nearest[i - 1]);
  }
  const Vector3f turned = rotation * pair.first;
  const Vector3f middle = (turned + pair.second).normalized();
  int alike = 0;
  for (const auto& [squared, other] : nearest) {
    if (other == nullptr) break;
    // Offsets across the ray are carried from one ray to the other by reflecting in the plane normal to their middle.
    Vector3f first = rotation * (other->first - pair.first);
    first -= turned.dot(first) * turned;
    first -= 2 * middle.dot(first) * middle;
    const Vector3f second = other->second - pair.second.dot(other->second) * pair.second;
    alike += static_cast<int>((first - second).norm() < kAlikeShare * (first.norm() + second.norm()));
  }
  return alike >= kFewestAlikeNeighbours;
}

}  // namespace

std::vector<FeatureMatch> match_places(const Place& query, const Place& stored) {
  if (!(query.focal_px > 0 && stored.focal_px > 0) || query.bearings.size() < query.descriptors.size() ||
      stored.bearings.size() < stored.descriptors.size()) {
    return {};
  }
  const float tolerance_rad = kTolerancePx * std::hypot(1 / query.focal_px, 1 / stored.focal_px) / std::sqrt(2.0F);
  const auto rays = [&](FeatureMatch match) {
    return RayPair{query.bearings[match.query], stored.bearings[match.stored]};
  };
  std::vector<RayPair> pairs;
  const auto gather = [&](const std::vector<FeatureMatch>& matches) {
    pairs.clear();
    std::ranges::transform(matches, std::back_inserter(pairs), rays);
  };

  const Distances distances(query, stored);
  gather(distances.mutual(kFurthestFirstBits, kRatio, [](FeatureMatch) { return true; }));
  if (std::ssize(pairs) < kFewestAgreeing) return {};
  const Consensus consensus = find_consensus(pairs, tolerance_rad);
  if (static_cast<float>(consensus.agreeing - kFewestAgreeing) <
      kChanceShare * static_cast<float>(std::ssize(pairs) - consensus.agreeing))
    return {};

  // With the pose known, a feature has few rivals, so more are matched; and they make the pose more exact.
  TwoViews views = consensus.views;
  const auto guided = distances.mutual(kFurthestGuidedBits, kGuidedRatio, [&](FeatureMatch match) {
    return agrees(views, rays(match), 2 * tolerance_rad);
  });
  gather(guided);
  views = RayPairs(pairs).refine(views, level(views.rotation), tolerance_rad, 2);
  std::vector<FeatureMatch> matches;
  for (size_t i = 0; i < guided.size(); ++i) {
    if (agrees(views, pairs[i], tolerance_rad) && supported(pairs[i], pairs, views.rotation)) {
      matches.push_back(guided[i]);
    }
  }
  if (matches.size() < kFewestMatches) matches.clear();
  return matches;
}

}  // namespace covey
