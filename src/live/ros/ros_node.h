#pragma once

#include <string>
#include <variant>
#include <vector>

#include "dds/domain.h"

namespace covey::live {

/// An 8-megapixel colour image with 16 bits a channel fits.
inline constexpr size_t kMaxRosSampleBytes = size_t{64} << 20;

/// A participant of a ROS 2 domain, which tells ROS's tools that it is the node `space`/`name` and what its topics are.
class RosNode {
 public:
  /// Throws InputError, as Domain does.
  RosNode(const DomainOptions& options, std::string space, std::string name);

  [[nodiscard]] Domain& domain() { return domain_; }
  [[nodiscard]] const Domain& domain() const { return domain_; }

  /// Takes in what discovery has found, and announces this node's readers and writers if they have changed. Call it
  /// often. True if the publications have changed.
  bool update();

 private:
  void choose_announcer();
  template <class Graph>
  void announce(Writer<Graph>& writer) const;

  Domain domain_;
  std::string space_;
  std::string name_;
  std::variant<std::monostate, Writer<msg::Graph>, Writer<msg::HumbleGraph>> announcer_;
  std::vector<Guid> readers_;  ///< These two are as last announced.
  std::vector<Guid> writers_;
};

}  // namespace covey::live
