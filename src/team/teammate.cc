#include "team/teammate.h"

#include "team/wire.h"

namespace covey {
namespace {

/// A robot's own window closes a loop only once the filter has forgotten that window's other errors than drift.
constexpr double kMinLoopAgeS = 5;

}  // namespace

bool Teammate::receive(std::span<const uint8_t> bytes) {
  std::optional<Snapshot> snapshot = decode(bytes);
  if (!snapshot) return false;
  if (snapshot->sender != name_) history_.add(std::move(*snapshot));
  return true;
}

std::vector<std::string> Teammate::step(Filter& filter, Odometry& odometry,
                                        std::vector<std::vector<uint8_t>>& messages) {
  const Body& body = odometry.body();
  const int64_t length = std::ssize(body.window.clones);
  const int64_t phase = ++frames_ % length;
  const bool sends = frames_ >= length && phase * options_.messages_per_window % length < options_.messages_per_window;
  const int64_t now_ns = body.navigation.t_ns;
  for (; !own_past_.empty() && 1e-9 * static_cast<double>(now_ns - own_past_.front().first) > kMinLoopAgeS;
       own_past_.pop_front()) {
    history_.add(std::move(own_past_.front().second));
  }
  const bool queries =
      history_.size() > 0 &&
      (sends || !last_query_ns_ || 1e-9 * static_cast<double>(now_ns - *last_query_ns_) > options_.query_period_s);

  std::optional<Place> place;
  if (!odometry.view().image.pixels.empty() && (sends || queries)) place = describe_view(describer_, odometry);
  if (place && queries) {
    last_query_ns_ = now_ns;
    association_.keep_only(odometry.tracks());
    association_.query(*place, history_);
  }

  std::vector<std::string> helpers;
  for (const StoredWindow* window : fusion_.fuse(filter, odometry, history_, association_)) {
    const std::string& sender = window->snapshot.sender;
    if (!window->is_own && std::ranges::find(helpers, sender) == helpers.end()) helpers.push_back(sender);
  }

  if (!sends) return helpers;
  if (auto snapshot =
          take_snapshot(odometry, place ? &*place : nullptr, options_.constraint ? options_.shared_landmarks : 0)) {
    snapshot->sender = name_;
    snapshot->last_frame = frames_;
    snapshot->lasting = phase == 0;
    messages.push_back(encode(*snapshot));
    if (options_.own_history && snapshot->lasting) own_past_.emplace_back(now_ns, std::move(*snapshot));
  }
  return helpers;
}

}  // namespace covey
