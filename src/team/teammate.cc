#include "team/teammate.h"

#include "team/wire.h"

namespace covey {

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
  const bool queries =
      history_.size() > 0 &&
      (sends || !last_query_ns_ || 1e-9 * static_cast<double>(now_ns - *last_query_ns_) > options_.query_period_s);

  std::optional<Place> place;
  const View& view = odometry.view();
  if (!view.image.pixels.empty() && (sends || queries)) {
    place = describer_.describe(view.image, body.window.mounts[0].camera, view.tracks,
                                body.window.T_world_cam(odometry.slots().back(), 0).rotation);
  }
  if (place && queries) {
    last_query_ns_ = now_ns;
    association_.keep_only(odometry.tracks());
    association_.query(*place, history_);
  }

  std::vector<std::string> helpers;
  for (const int peer : fusion_.fuse(filter, odometry, history_, association_))
    helpers.push_back(history_.peers()[peer].name);

  if (!sends) return helpers;
  if (auto snapshot =
          take_snapshot(odometry, place ? &*place : nullptr, options_.constraint ? options_.shared_landmarks : 0)) {
    snapshot->sender = name_;
    snapshot->last_frame = frames_;
    snapshot->lasting = phase == 0;
    messages.push_back(encode(*snapshot));
  }
  return helpers;
}

}  // namespace covey
