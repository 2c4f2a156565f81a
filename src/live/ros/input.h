#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "dds/domain.h"
#include "ros/ros_names.h"

namespace covey::live {

/// A topic to read, by its names in DDS.
struct Subscription {
  std::string topic;
  std::string type;
  bool reliable = false;
  bool latched = false;  ///< Of a wanted one: that a sample from before the reader's time is of use.

  bool operator==(const Subscription&) const = default;
};

/// `topic` is spelt as in ROS.
template <class T>
[[nodiscard]] Subscription subscription_to(const std::string& topic, bool latched = false) {
  return {dds_topic(topic), msg::kType<T>->m_typename, false, latched};
}

/// The first of `wanted` that is published. It is read reliably if all its publishers allow that, as a reliable reader
/// does not match a best-effort writer; and likewise latched.
[[nodiscard]] std::optional<Subscription> choose_subscription(std::span<const Subscription> wanted,
                                                              std::span<const Publication> publications);

/// Reads one sensor, on the topic and with the type and the reliability that its publishers turn out to have.
class Input {
 public:
  /// Subscribes to `expected` at once, as bridges and lazy drivers publish only what has a subscriber. It does so
  /// best-effort, which every publisher matches. `wanted` is in order of preference.
  Input(Domain& domain, const Subscription& expected, std::vector<Subscription> wanted, int depth);

  /// Adds one more that will do, after the others.
  void accept(const Subscription& subscription) { wanted_.push_back(subscription); }

  /// Follows the publishers that have come and gone. A change loses the samples that have not been taken.
  void follow(std::span<const Publication> publications);

  /// The oldest sample, if there is one.
  [[nodiscard]] Sample take() { return reader_->take(); }

  /// As ROS spells it.
  [[nodiscard]] std::string topic() const { return ros_topic(chosen_.topic).value(); }
  [[nodiscard]] std::string type() const { return ros_type(chosen_.type); }

 private:
  [[nodiscard]] std::unique_ptr<AnyReader> open() const;

  Domain* domain_;
  std::vector<Subscription> wanted_;
  int depth_;
  Subscription chosen_;
  std::unique_ptr<AnyReader> reader_;
};

}  // namespace covey::live
