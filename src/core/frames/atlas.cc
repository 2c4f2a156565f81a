#include "frames/atlas.h"

#include <fmt/core.h>

#include <algorithm>

#include "covey/estimate.h"
#include "start/first_state.h"
#include "wire/bytes.h"

namespace covey {
namespace {

/// Bound the memory that messages can claim. Each start of each robot makes one world.
constexpr size_t kMostWorlds = 20'000;
constexpr size_t kMostClaims = 40'000;
/// At 30% loss, all of so many messages are lost once in a thousand times. Each robot that hears one repeats it too.
constexpr int kUrgentRepeats = 6;
constexpr size_t kMostUrgentTold = 12;
constexpr size_t kClaimsToldInTurn = 3;
/// Of two claims that contradict each other, one stands only if it has this many times the other's support.
constexpr uint64_t kClearSupportRatio = 2;

}  // namespace

Atlas::Atlas() {
  begin(kKnownWorldId, kKnownWorld);
  begin(kSiteWorldId, kSiteWorld);
}

Atlas::World& Atlas::world(WorldId id) { return worlds_.try_emplace(id, World{.name = {}, .root = id}).first->second; }

void Atlas::begin(WorldId id, std::string name) { world(id).name = std::move(name); }

void Atlas::grow_older(WorldId id, double by_s) { world(id).age_s += by_s; }

bool Atlas::outranks(WorldId a, WorldId b) const {
  for (const WorldId fixed : {kSiteWorldId, kKnownWorldId}) {
    if (a == fixed || b == fixed) return b != fixed;
  }
  const uint32_t rank_a = worlds_.at(a).rank;
  const uint32_t rank_b = worlds_.at(b).rank;
  return rank_a != rank_b ? rank_a > rank_b : a < b;
}

void Atlas::claim(WorldId from, WorldId to, const WorldTransform& transform, uint32_t support) {
  World& a = world(world(from).root);
  World& b = world(world(to).root);
  if (&a != &b && a.rank == b.rank && a.rank < UINT32_MAX) ++(a.age_s > b.age_s ? a : b).rank;
  const uint32_t serial = serial_ < UINT32_MAX ? serial_ + 1 : serial_;
  const uint64_t id = hash_of(fmt::format("{} {} {} {}", from, to, serial, transform.T.translation.x()));
  if (take({id, from, to, transform, serial, support})) repeats_[id] = kUrgentRepeats;
  rebuild();
}

void Atlas::confirm(WorldId a, WorldId b) {
  for (const uint64_t id : path(a, b)) {
    uint32_t& support = claims_.at(id).support;
    if (support < UINT32_MAX) ++support;
  }
}

void Atlas::refute(WorldId a, WorldId b) {
  WorldTransform refuted;
  std::vector<uint64_t> claims = path(a, b, &refuted);
  for (WorldTransform now = refuted; !claims.empty() && transforms_agree(now, refuted); claims = path(a, b, &now)) {
    deny(weakest_of(claims));
    rebuild();
  }
}

void Atlas::deny(uint64_t claim) {
  claims_.at(claim).denied = true;
  repeats_[claim] = kUrgentRepeats;
}

// Returns whether the groups may have changed.
bool Atlas::take(const MergeClaim& heard) {
  if (const auto known = claims_.find(heard.id); known != claims_.end()) {
    const bool was_denied = known->second.denied;
    known->second.support = std::max(known->second.support, heard.support);
    // Either this robot or the sender has missed the denial.
    if (heard.denied != was_denied) deny(heard.id);
    return heard.denied && !was_denied;
  }
  if (heard.from == heard.to || claims_.size() == kMostClaims || worlds_.size() + 2 > kMostWorlds) return false;
  claims_.emplace(heard.id, heard);
  world(heard.from);
  world(heard.to);
  serial_ = std::max(serial_, heard.serial);
  if (!heard.denied && new_links_.size() < kMostClaimsTold) new_links_.emplace_back(heard.from, heard.to);
  return !heard.denied;
}

void Atlas::hear(const WorldNews& news) {
  bool has_changed = false;
  for (const WorldNews::World& heard : news.worlds) {
    if (worlds_.size() >= kMostWorlds && !worlds_.contains(heard.id)) continue;
    World& known = world(heard.id);
    if (known.name.empty()) known.name = heard.name;
    has_changed = has_changed || heard.rank > known.rank;
    known.rank = std::max(known.rank, heard.rank);
    known.age_s = std::max<double>(known.age_s, heard.age_s);
  }
  for (const MergeClaim& claim : news.claims) has_changed = take(claim) || has_changed;
  if (has_changed) rebuild();
}

WorldNews Atlas::tell(WorldId home) {
  std::vector<uint64_t> chain = path(home, root_of(home));
  chain.resize(std::min(chain.size(), kMostClaimsTold - kMostUrgentTold - kClaimsToldInTurn));
  std::set<uint64_t> claims(chain.begin(), chain.end());
  auto urgent = repeats_.begin();
  for (size_t told = 0; told < kMostUrgentTold && urgent != repeats_.end(); ++told) {
    claims.insert(urgent->first);
    urgent = --urgent->second == 0 ? repeats_.erase(urgent) : std::next(urgent);
  }
  for (size_t told = 0; told < std::min(kClaimsToldInTurn, claims_.size()); ++told) {
    const auto next = claims_.upper_bound(last_told_);
    last_told_ = (next == claims_.end() ? claims_.begin() : next)->first;
    claims.insert(last_told_);
  }

  WorldNews news;
  std::set<WorldId> worlds{home, root_of(home)};
  for (const uint64_t id : claims) {
    const MergeClaim& claim = news.claims.emplace_back(claims_.at(id));
    worlds.insert({claim.from, claim.to});
  }
  // A name that is made up for want of the real one must not spread.
  for (const WorldId id : worlds) {
    const World& told = world(id);
    if (!told.name.empty()) news.worlds.push_back({id, told.name, told.rank, static_cast<float>(told.age_s)});
  }
  return news;
}

std::vector<uint64_t> Atlas::path(WorldId from, WorldId to, WorldTransform* transform) const {
  std::vector<uint64_t> claims;
  if (root_of(from) != root_of(to)) return claims;
  WorldTransform up;  // From each of the two to the ancestor that it has reached.
  WorldTransform down;
  while (from != to) {
    const bool is_from = worlds_.at(from).depth > worlds_.at(to).depth;
    WorldId& id = is_from ? from : to;
    WorldTransform& product = is_from ? up : down;
    const MergeClaim& claim = claims_.at(claims.emplace_back(worlds_.at(id).claim));
    if (transform != nullptr) product = (claim.from == id ? claim.transform : claim.transform.inverse()) * product;
    id = worlds_.at(id).parent;
  }
  if (transform != nullptr) *transform = down.inverse() * up;
  return claims;
}

// Of equal ones it is the newest.
uint64_t Atlas::weakest_of(const std::vector<uint64_t>& claims) const {
  return std::ranges::min(
      claims, {}, [this](uint64_t id) { return std::tuple(claims_.at(id).support, ~claims_.at(id).serial, id); });
}

// Kruskal's algorithm chooses the claims, and each group is then walked from its root.
std::vector<uint64_t> Atlas::grow_trees() {
  std::vector<const MergeClaim*> standing;
  for (const auto& [id, claim] : claims_) {
    if (!claim.denied) standing.push_back(&claim);
  }
  std::ranges::stable_sort(standing, {}, &MergeClaim::serial);
  for (auto& [id, member] : worlds_) member.root = id;
  const auto find_root = [this](WorldId id) {
    while (world(id).root != id) id = world(id).root = world(world(id).root).root;
    return id;
  };
  std::multimap<WorldId, const MergeClaim*> edges;
  std::vector<uint64_t> closing;
  for (const MergeClaim* claim : standing) {
    const WorldId a = find_root(claim->from);
    const WorldId b = find_root(claim->to);
    if (a == b) {
      closing.push_back(claim->id);
      continue;
    }
    world(outranks(a, b) ? b : a).root = outranks(a, b) ? a : b;
    edges.insert({{claim->from, claim}, {claim->to, claim}});
  }

  std::vector<WorldId> open;
  for (auto& [id, member] : worlds_) {
    if (member.root != id) continue;
    member = {member.name, member.rank, member.age_s, id};
    open.push_back(id);
  }
  while (!open.empty()) {
    const WorldId id = open.back();
    open.pop_back();
    const World& parent = world(id);
    for (auto [edge, end] = edges.equal_range(id); edge != end; ++edge) {
      const MergeClaim& claim = *edge->second;
      if (parent.depth > 0 && claim.id == parent.claim) continue;
      World& child = world(open.emplace_back(claim.from == id ? claim.to : claim.from));
      child.root = parent.root;
      child.to_root = parent.to_root * (claim.to == id ? claim.transform : claim.transform.inverse());
      child.depth = parent.depth + 1;
      child.parent = id;
      child.claim = claim.id;
    }
  }
  return closing;
}

void Atlas::rebuild() {
  ++revision_;
  for (bool has_denied = true; std::exchange(has_denied, false);) {
    for (const uint64_t id : grow_trees()) {
      const MergeClaim& claim = claims_.at(id);
      WorldTransform along_tree;
      const std::vector<uint64_t> cycle = path(claim.from, claim.to, &along_tree);
      if (transforms_agree(claim.transform, along_tree)) continue;
      const MergeClaim& weakest = claims_.at(weakest_of(cycle));
      if (claim.support <= kClearSupportRatio * weakest.support) deny(claim.id);
      if (weakest.support <= kClearSupportRatio * claim.support) deny(weakest.id);
      has_denied = true;
      break;
    }
  }
}

WorldId Atlas::root_of(WorldId id) const { return worlds_.contains(id) ? worlds_.at(id).root : id; }

WorldTransform Atlas::to_root(WorldId id) const {
  return worlds_.contains(id) ? worlds_.at(id).to_root : WorldTransform();
}

std::string Atlas::name_of(WorldId id) const {
  return worlds_.contains(id) && !worlds_.at(id).name.empty() ? worlds_.at(id).name : fmt::format("@{:x}", id);
}

std::set<WorldId> Atlas::group_of(WorldId id) const {
  const WorldId root = root_of(id);
  std::set<WorldId> group{id};
  for (const auto& [other, member] : worlds_) {
    if (member.root == root) group.insert(other);
  }
  return group;
}

bool Atlas::bears_out(WorldId from, WorldId to, const WorldTransform& transform) const {
  WorldTransform claimed;
  path(from, to, &claimed);
  return root_of(from) == root_of(to) && transforms_agree(transform, claimed);
}

std::vector<const MergeClaim*> Atlas::tree() const {
  std::vector<const MergeClaim*> claims;
  for (const auto& [id, member] : worlds_) {
    if (member.depth > 0) claims.push_back(&claims_.at(member.claim));
  }
  return claims;
}

uint32_t Atlas::support_between(WorldId a, WorldId b) const {
  const std::vector<uint64_t> claims = path(a, b);
  return claims.empty() ? 0 : claims_.at(weakest_of(claims)).support;
}

int Atlas::denials_like(WorldId from, WorldId to, const WorldTransform& transform) const {
  return static_cast<int>(std::ranges::count_if(claims_, [&](const auto& entry) {
    const MergeClaim& claim = entry.second;
    if (!claim.denied) return false;
    const WorldTransform between = to_root(claim.to) * claim.transform * to_root(claim.from).inverse();
    const std::pair roots(root_of(claim.from), root_of(claim.to));
    return (roots == std::pair(from, to) && transforms_agree(between, transform)) ||
           (roots == std::pair(to, from) && transforms_agree(between.inverse(), transform));
  }));
}

}  // namespace covey
