#include "node/frame_feed.h"

#include <cmath>
#include <utility>

#include "covey/error.h"

namespace covey::live {

FrameFeed::FrameFeed(std::span<const CameraCalibration> cameras, int64_t max_lag_ns)
    : backlog_(cameras.size(), max_lag_ns) {
  for (const CameraCalibration& camera : cameras) cameras_.push_back({{camera.width, camera.height, {}}});
}

bool FrameFeed::holds_second_picture(const Shot& shot) const {
  try {
    DeepImage image = shot.decode().image;
    return cut_out_picture(image, cameras_[1].size, 1);
  } catch (const InputError&) {
    return false;
  }
}

void FrameFeed::add(size_t camera, Shot shot) {
  constexpr int64_t kShotsBetweenLooks = 20;
  const bool is_time_to_look = cameras_[camera].received++ % kShotsBetweenLooks == 0;
  if (cameras_.size() > 1) {
    shares_frames_ = cameras_[1].received == 0 && (shares_frames_ || (is_time_to_look && holds_second_picture(shot)));
  }
  MendedQueue<Shot>& queue = cameras_[camera].queue;
  const float fingerprint = shot.fingerprint;
  for (Shot& mended : queue.add(std::move(shot), fingerprint)) {
    if (shares_frames_) backlog_.add(1, mended);
    backlog_.add(camera, std::move(mended));
  }
  if (camera == 0) backlog_.set_period(std::llround(queue.mender().period_ns().value_or(0)));
}

View FrameFeed::decode(size_t camera, const Shot& shot) {
  RawView raw = shot.decode();
  if (raw.image.pixels.empty()) return {{}, std::move(raw.tracks)};
  Camera& state = cameras_[camera];
  if (cut_out_picture(raw.image, state.size, camera)) state.holds_two = true;
  // As in a recording, one image that fills its range shows that the dull ones are dark, and not thermal.
  const bool is_deep = !raw.image.counts.empty();
  state.has_filled_range = state.has_filled_range || (is_deep && fills_its_range(raw.image));
  state.was_stretched = is_deep && !state.has_filled_range;
  Image image = state.was_stretched ? stretched(std::move(raw.image)) : Image(std::move(raw.image));
  if (!state.detector.repeats(state.decoded++, image)) return {std::move(image), {}};
  state.has_repeated = true;
  return {};
}

std::vector<std::string> FrameFeed::repairs(size_t camera) const {
  const Camera& state = cameras_[camera];
  std::vector<std::string> clauses;
  if (!state.queue.mender().repair().empty()) clauses.push_back(state.queue.mender().repair());
  if (state.holds_two) clauses.emplace_back(kTwoPicturesClause);
  if (state.was_stretched) clauses.emplace_back(kStretchingClause);
  if (state.has_repeated)
    clauses.emplace_back("it sends its last picture again under a new stamp, which is passed over");
  return clauses;
}

}  // namespace covey::live
