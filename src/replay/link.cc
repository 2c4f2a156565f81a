#include "replay/link.h"

#include <cmath>
#include <utility>

namespace covey {

Link::Link(size_t robots, double loss, uint64_t seed) : loss_(loss) {
  std::mt19937_64 seeds(seed);
  stations_.reserve(robots);
  for (size_t i = 0; i < robots; ++i) stations_.push_back({std::mt19937_64(seeds()), 0, true, {}});
}

void Link::send(size_t sender, int64_t arrival_ns, Message message) {
  const auto shared = std::make_shared<const Message>(std::move(message));
  const std::scoped_lock lock(mutex_);
  Station& from = stations_[sender];
  for (Station& to : stations_) {
    // Drawn for every station, as when one stops listening depends on the threads.
    const bool lost = std::ldexp(static_cast<double>(from.random() >> 11), -53) < loss_;
    if (&to != &from && to.listening && !lost) to.inbox.emplace(std::tuple(arrival_ns, sender, from.sent), shared);
  }
  ++from.sent;
}

std::vector<std::shared_ptr<const Message>> Link::collect(size_t receiver, int64_t t_ns) {
  const std::scoped_lock lock(mutex_);
  auto& inbox = stations_[receiver].inbox;
  std::vector<std::shared_ptr<const Message>> arrived;
  for (; !inbox.empty() && std::get<0>(inbox.begin()->first) < t_ns; inbox.erase(inbox.begin())) {
    arrived.push_back(std::move(inbox.begin()->second));
  }
  return arrived;
}

void Link::close(size_t receiver) {
  const std::scoped_lock lock(mutex_);
  stations_[receiver].listening = false;
  stations_[receiver].inbox.clear();
}

}  // namespace covey
