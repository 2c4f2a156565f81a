#include "replay/link.h"

#include <cmath>
#include <utility>

namespace covey {

LinkOptions link_options(const Settings& settings, uint64_t seed) {
  return {.loss = settings.get("link.loss"),
          .delay_s = settings.get("link.delay_s"),
          .seed = seed,
          .duplication = settings.get("link.duplication"),
          .jitter_s = settings.get("link.jitter_s"),
          .outage_start_s = settings.get("link.outage_start_s"),
          .outage_s = settings.get("link.outage_s"),
          .outage_period_s = settings.get("link.outage_period_s"),
          .range_m = settings.get("link.range_m")};
}

Link::Link(size_t robots, const LinkOptions& options) : options_(options) {
  std::mt19937_64 seeds(options.seed);
  stations_.reserve(robots);
  for (size_t i = 0; i < robots; ++i) stations_.push_back({std::mt19937_64(seeds()), 0, true, {}});
}

bool Link::is_out(int64_t team_ns) const {
  const double since_s = static_cast<double>(team_ns) / 1e9 - options_.outage_start_s;
  const double period_s = options_.outage_period_s;
  return since_s >= 0 && (period_s > 0 ? std::fmod(since_s, period_s) : since_s) < options_.outage_s;
}

void Link::send(size_t sender, const Whereabouts& from, int64_t arrival_ns, Message message) {
  if (is_out(from.team_ns)) return;
  const Transmission transmission{std::make_shared<const Message>(std::move(message)), from.position};
  const std::scoped_lock lock(mutex_);
  Station& source = stations_[sender];
  const auto uniform = [&source] { return std::ldexp(static_cast<double>(source.random() >> 11), -53); };
  // Drawn for every station, as when one stops listening depends on the threads. A fault that is off draws nothing.
  for (Station& to : stations_) {
    if (uniform() < options_.loss) continue;
    for (int copies = options_.duplication > 0 && uniform() < options_.duplication ? 2 : 1; copies > 0; --copies) {
      const int64_t jitter_ns = options_.jitter_s > 0 ? std::llround(1e9 * options_.jitter_s * uniform()) : 0;
      if (&to != &source && to.listening)
        to.inbox.emplace(std::tuple(arrival_ns + jitter_ns, sender, source.sent), transmission);
    }
  }
  ++source.sent;
}

std::vector<std::shared_ptr<const Message>> Link::collect(size_t receiver, const Whereabouts& at) {
  const std::scoped_lock lock(mutex_);
  auto& inbox = stations_[receiver].inbox;
  std::vector<std::shared_ptr<const Message>> arrived;
  for (; !inbox.empty() && std::get<0>(inbox.begin()->first) < at.team_ns; inbox.erase(inbox.begin())) {
    Transmission& first = inbox.begin()->second;
    if (options_.range_m == 0 || (first.origin - at.position).norm() <= options_.range_m) {
      arrived.push_back(std::move(first.message));
    }
  }
  return arrived;
}

void Link::close(size_t receiver) {
  const std::scoped_lock lock(mutex_);
  stations_[receiver].listening = false;
  stations_[receiver].inbox.clear();
}

}  // namespace covey
