#include "team/atlas.h"

#include <fmt/core.h>

#include <algorithm>

#include "start/first_state.h"

namespace covey {
namespace {

/// Bounds the memory that messages can claim. Each start of each robot makes one world.
constexpr size_t kMostWorlds = 20'000;

}  // namespace

Atlas::Atlas() { begin(kKnownWorldId, kKnownWorld); }

Atlas::World& Atlas::world(WorldId id) { return worlds_.try_emplace(id, World{{}, 0, 0, id, {}}).first->second; }

void Atlas::begin(WorldId id, std::string name) { world(id).name = std::move(name); }

void Atlas::grow_older(WorldId id, double by_s) { world(id).age_s += by_s; }

bool Atlas::outranks(WorldId a, WorldId b) const {
  if (a == kKnownWorldId || b == kKnownWorldId) return b != kKnownWorldId;
  const uint32_t rank_a = worlds_.at(a).rank;
  const uint32_t rank_b = worlds_.at(b).rank;
  return rank_a != rank_b ? rank_a > rank_b : a < b;
}

void Atlas::merge(WorldId from, WorldId to, const WorldTransform& transform) {
  World& a = world(world(from).root);
  World& b = world(world(to).root);
  if (&a == &b) return;
  if (a.rank == b.rank && a.rank < UINT32_MAX) ++(a.age_s > b.age_s ? a : b).rank;
  link(from, to, transform);
}

void Atlas::link(WorldId from, WorldId to, const WorldTransform& transform) {
  const World& a = world(from);
  const World& b = world(to);
  if (a.root == b.root) return;
  if (outranks(b.root, a.root)) {
    replace_root(a.root, b.root, b.to_root * transform * a.to_root.inverse());
  } else {
    replace_root(b.root, a.root, a.to_root * transform.inverse() * b.to_root.inverse());
  }
}

void Atlas::replace_root(WorldId old_root, WorldId new_root, const WorldTransform& transform) {
  for (auto& [id, member] : worlds_) {
    if (member.root != old_root) continue;
    member.root = new_root;
    member.to_root = id == new_root ? WorldTransform() : transform * member.to_root;
  }
}

void Atlas::hear(const WorldNews& news) {
  const auto has_room_for = [this](WorldId id) { return worlds_.size() < kMostWorlds || worlds_.contains(id); };
  if (!has_room_for(news.id)) return;
  World& told = world(news.id);
  if (told.name.empty()) told.name = news.name;
  told.rank = std::max(told.rank, news.rank);
  told.age_s = std::max<double>(told.age_s, news.age_s);
  if (outranks(news.id, told.root)) replace_root(told.root, news.id, told.to_root.inverse());
  for (const WorldNews::Member& member : news.members) {
    if (member.id != kKnownWorldId && has_room_for(member.id)) link(member.id, news.id, member.to_root);
  }
}

WorldNews Atlas::tell(WorldId root) {
  const World& told = world(root);
  WorldNews news{root, name_of(root), told.rank, static_cast<float>(told.age_s), {}};
  auto next = worlds_.upper_bound(last_told_);
  for (size_t seen = 0; seen < worlds_.size() && news.members.size() < kMostMembersTold; ++seen, ++next) {
    if (next == worlds_.end()) next = worlds_.begin();
    if (next->second.root != root || next->first == root) continue;
    news.members.push_back({next->first, next->second.to_root});
    last_told_ = next->first;
  }
  return news;
}

WorldId Atlas::root_of(WorldId id) const { return worlds_.contains(id) ? worlds_.at(id).root : id; }

WorldTransform Atlas::to_root(WorldId id) const {
  return worlds_.contains(id) ? worlds_.at(id).to_root : WorldTransform();
}

std::string Atlas::name_of(WorldId id) const {
  return worlds_.contains(id) && !worlds_.at(id).name.empty() ? worlds_.at(id).name : fmt::format("@{:x}", id);
}

}  // namespace covey
