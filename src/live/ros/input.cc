#include "ros/input.h"

#include <utility>

namespace covey::live {

std::optional<Subscription> choose_subscription(std::span<const Subscription> wanted,
                                                std::span<const Publication> publications) {
  for (const Subscription& candidate : wanted) {
    Subscription choice{candidate.topic, candidate.type, true, candidate.latched};
    bool is_published = false;
    for (const Publication& publication : publications) {
      if (publication.topic != candidate.topic || publication.type != candidate.type) continue;
      is_published = true;
      choice.reliable = choice.reliable && publication.reliable;
      choice.latched = choice.latched && publication.latched;
    }
    if (is_published) return choice;
  }
  return std::nullopt;
}

Input::Input(Domain& domain, const Subscription& expected, std::vector<Subscription> wanted, int depth)
    : domain_(&domain),
      wanted_(std::move(wanted)),
      depth_(depth),
      chosen_{expected.topic, expected.type},
      reader_(open()) {}

std::unique_ptr<AnyReader> Input::open() const {
  return std::make_unique<AnyReader>(*domain_, chosen_.type, chosen_.topic,
                                     Qos{chosen_.reliable, depth_, chosen_.latched});
}

void Input::follow(std::span<const Publication> publications) {
  const std::optional<Subscription> choice = choose_subscription(wanted_, publications);
  if (!choice || choice == chosen_) return;
  reader_.reset();
  chosen_ = *choice;
  reader_ = open();
}

}  // namespace covey::live
