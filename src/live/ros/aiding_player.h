#pragma once

#include <map>
#include <optional>
#include <variant>

#include "covey/measurements.h"
#include "dds/domain.h"
#include "ros/names.h"

namespace covey::live {

/// Publishes a recording's wheels, fixes, ranges and positions as AidingTopics reads them.
class AidingPlayer {
 public:
  /// Advertises the sensors that `recorded` has samples of. One that has no topic unless the user names it, such as the
  /// wheels, gets that of its folder.
  AidingPlayer(Domain& domain, const Names& names, const AidingSamples& recorded, const Qos& qos);

  /// As `KEY=TOPIC`: those topics that a node reads only if it is given them.
  [[nodiscard]] const std::vector<std::string>& topics_to_name() const { return topics_to_name_; }
  [[nodiscard]] bool is_heard() const;

  /// The samples wait until they are due.
  void add(const AidingSamples& samples);
  void publish_until(int64_t t_ns);

 private:
  void publish(const WheelSample& sample);
  void publish(const GnssSample& sample);
  void publish(const RangeSample& sample);
  void publish(const PositionSample& sample);

  std::optional<Writer<msg::TwistStamped>> wheels_;
  std::optional<Writer<msg::NavSatFix>> fixes_;
  std::map<int, Writer<msg::Range>> radios_;
  std::optional<Writer<msg::PoseWithCovarianceStamped>> positions_;
  std::vector<std::string> topics_to_name_;
  std::multimap<int64_t, std::variant<WheelSample, GnssSample, RangeSample, PositionSample>> waiting_;
};

}  // namespace covey::live
