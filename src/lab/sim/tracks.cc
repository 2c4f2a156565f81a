#include "sim/tracks.h"

#include <algorithm>

namespace covey::sim {

Tracks::Tracks(const Options& options, int robot, const Calibration& rig, const Room& room,
               std::span<const Vector3d> landmarks)
    : room_(&room),
      landmarks_(landmarks),
      cameras_(rig.cameras),
      sights_(rig.cameras.begin(), rig.cameras.end()),
      wanted_(options.features),
      sigma_px_(options.sigma_px),
      outlier_share_(options.outlier_share),
      wrong_id_share_(options.wrong_id_share),
      next_door_(room.poster && robot % 2 == 1),
      pixel_random_(options.seed, Purpose::kPixels, robot),
      id_random_(options.seed, Purpose::kWrongIds, robot),
      outlier_random_(options.seed, Purpose::kOutliers, robot),
      tracked_(landmarks.size()) {}

std::vector<View> Tracks::observe(const Spline& motion, double t_s) {
  std::vector<View> views(cameras_.size());
  for (size_t i = 0; i < views.size(); ++i) {
    const Shutter shutter(motion, t_s, cameras_[i]);
    if (i == 0) {
      follow(shutter);
      replenish(shutter);
    }
    views[i].tracks.reserve(tracks_.size());
    for (const Track& track : tracks_) {
      const auto pixel = i == 0 ? track.pixel : sights_[i].see(*room_, shutter, landmarks_[track.landmark]);
      if (!pixel) continue;
      const auto noisy = [&](double value, int size) {
        return static_cast<float>(std::clamp(value + track.sigma_px * pixel_random_.normal(), 0.0, size - 1.0));
      };
      views[i].tracks.push_back({track.id, noisy(pixel->x(), cameras_[i].width), noisy(pixel->y(), cameras_[i].height),
                                 track.reported_landmark});
    }
  }
  return views;
}

void Tracks::lose_all() {
  tracks_.clear();
  tracked_.assign(tracked_.size(), false);
}

void Tracks::follow(const Shutter& shutter) {
  for (Track& track : tracks_) {
    const auto pixel = sights_.front().see(*room_, shutter, landmarks_[track.landmark]);
    tracked_[track.landmark] = pixel.has_value();
    if (pixel) track.pixel = *pixel;
  }
  std::erase_if(tracks_, [this](const Track& track) { return !tracked_[track.landmark]; });
}

void Tracks::replenish(const Shutter& shutter) {
  // A fifth of the spacing that the wanted tracks would have on a grid.
  const double crowded_px2 = 0.04 * cameras_.front().width * cameras_.front().height / static_cast<double>(wanted_);
  for (const double apart_px2 : {crowded_px2, 0.0}) {
    for (size_t i = 0; i < landmarks_.size() && tracks_.size() < wanted_; ++i) {
      if (tracked_[i]) continue;
      const auto pixel = sights_.front().see(*room_, shutter, landmarks_[i]);
      if (!pixel) continue;
      const auto crowds = [&](const Track& track) { return (track.pixel - *pixel).squaredNorm() < apart_px2; };
      if (std::ranges::none_of(tracks_, crowds)) begin_track(i, *pixel);
    }
  }
}

void Tracks::begin_track(size_t landmark, const Vector2d& pixel) {
  size_t reported = landmark;
  if (id_random_.uniform() < wrong_id_share_ && landmarks_.size() > 1) {
    reported = (landmark + 1 + id_random_.bits() % (landmarks_.size() - 1)) % landmarks_.size();
  }
  if (next_door_ && reported >= kPosterLandmarks) reported += landmarks_.size();
  const double sigma_px = outlier_random_.uniform() < outlier_share_ ? kOutlierNoiseFactor * sigma_px_ : sigma_px_;
  tracks_.push_back({next_id_++, landmark, static_cast<int64_t>(reported), pixel, sigma_px});
  tracked_[landmark] = true;
}

}  // namespace covey::sim
