#include "ros/ros_node.h"

#include <algorithm>
#include <type_traits>
#include <utility>

namespace covey::live {
namespace {

constexpr const char* kGraphTopic = "ros_discovery_info";
constexpr Qos kGraphQos{true, 1, true};
/// Each process takes two of a domain's 250 ports, after the first ten.
constexpr int kMostRosProcesses = 120;

template <class Gid>
Gid gid_of(const Guid& guid) {
  Gid gid{};
  std::ranges::copy(guid, gid.data);
  return gid;
}

}  // namespace

RosNode::RosNode(const DomainOptions& options, std::string space, std::string name)
    : domain_(options, {kMaxRosSampleBytes, kMostRosProcesses, "enclave=/;"}),
      space_(std::move(space)),
      name_(std::move(name)) {}

// The announcement changed its layout, but not its name, after Humble, and a process misreads one of the other layout.
// So the node waits for another's, and takes the layout from whether that has a type hash, which came at the same time.
void RosNode::choose_announcer() {
  for (const Publication& publication : domain_.publications()) {
    if (publication.topic != kGraphTopic) continue;
    if (publication.has_type_hash) {
      announcer_.emplace<Writer<msg::Graph>>(domain_, kGraphTopic, kGraphQos);
    } else {
      announcer_.emplace<Writer<msg::HumbleGraph>>(domain_, kGraphTopic, kGraphQos);
    }
    return;
  }
}

template <class Graph>
void RosNode::announce(Writer<Graph>& writer) const {
  using Gid = decltype(Graph::gid);
  const auto gids_of = [](const std::vector<Guid>& guids) {
    std::vector<Gid> gids(guids.size());
    std::ranges::transform(guids, gids.begin(), gid_of<Gid>);
    return gids;
  };
  const std::vector<Gid> readers = gids_of(readers_);
  const std::vector<Gid> writers = gids_of(writers_);
  Graph graph{gid_of<Gid>(domain_.guid()), {}};
  std::array<std::remove_pointer_t<decltype(graph.nodes._buffer)>, 1> nodes{
      {{msg::borrow(space_), msg::borrow(name_), {}, {}}}};
  msg::lend(nodes[0].readers, readers);
  msg::lend(nodes[0].writers, writers);
  msg::lend(graph.nodes, nodes);
  writer.write(graph);
}

bool RosNode::update() {
  const bool changed = domain_.update_publications();
  if (changed && announcer_.index() == 0) choose_announcer();
  if (announcer_.index() == 0) return changed;
  std::vector<Guid> readers = domain_.endpoints(Role::kReader);
  std::vector<Guid> writers = domain_.endpoints(Role::kWriter);
  if (readers == readers_ && writers == writers_) return changed;
  readers_ = std::move(readers);
  writers_ = std::move(writers);
  if (auto* writer = std::get_if<Writer<msg::Graph>>(&announcer_)) announce(*writer);
  if (auto* writer = std::get_if<Writer<msg::HumbleGraph>>(&announcer_)) announce(*writer);
  return changed;
}

}  // namespace covey::live
