#include "sim/hardship.h"

#include <algorithm>
#include <numbers>

#include "geometry/camera.h"

namespace covey::sim {
namespace {

/// The narrowest usual settings of a chip: 250 deg/s and 2 g.
constexpr double kGyroRange = 4.363;
constexpr double kAccelRange = 19.62;

/// From 0 to 1, with no step in its first two derivatives.
double smooth_step(double x) {
  x = std::clamp(x, 0.0, 1.0);
  return x * x * x * (10 + x * (6 * x - 15));
}

/// Of a lift that speeds up for 2 s, rides at 1.6 m/s, and stops 24 m higher.
double lift_acceleration(double since_s) {
  const auto push = [since_s](double from_s) {
    return smooth_step(2 * (since_s - from_s)) - smooth_step(2 * (since_s - from_s - 2));
  };
  return 0.8 * (push(0) - push(15));
}

/// About 0.7 m/s, with accelerations of a few tenths of a m/s^2.
Path gentle_path(const Pose& first, uint64_t seed) {
  Random random(seed, Purpose::kHardship);
  const Vector3d phases = 2 * random.normal3();
  return [first, phases](double t_s) {
    const Vector3d waves = (t_s * Vector3d(0.5, 0.41, 0.9) + phases).array().sin();
    const Vector3d sways = (t_s * Vector3d(1.1, 0.8, 0.33) - phases).array().sin();
    return Pose{exp_so3({0, 0, 0.9 * sways.z()}) * exp_so3({0.15 * sways.x(), 0.2 * sways.y(), 0}) * first.rotation,
                first.translation + waves.cwiseProduct(Vector3d(1.5, 1.5, 0.3))};
  };
}

/// Four bounces a second, and a roll from side to side at every second one.
Pose trotting(Pose pose, double since_s) {
  const double phase = 2 * std::numbers::pi * 4 * since_s;
  const double share = smooth_step(since_s);
  pose.translation.z() += share * 0.012 * std::sin(phase);
  const Vector3d turn(0.01 * std::sin(phase / 2 + 1), 0.02 * std::sin(phase + 0.5), 0.025 * std::sin(phase / 2));
  pose.rotation *= exp_so3(share * turn);
  return pose;
}

void move_pixels(const Camera& camera, const Matrix3d& change, std::vector<TrackPoint>& tracks) {
  std::vector<TrackPoint> moved;
  for (TrackPoint point : tracks) {
    const std::optional<Vector3d> bearing = camera.bearing({point.u, point.v});
    const std::optional<Vector2d> pixel = bearing ? camera.project(change * *bearing) : std::nullopt;
    if (!pixel) continue;
    point.u = static_cast<float>(pixel->x());
    point.v = static_cast<float>(pixel->y());
    moved.push_back(point);
  }
  tracks = std::move(moved);
}

}  // namespace

Path path_under(Hardship hardship, Path path, double at_s, uint64_t seed) {
  if (hardship == Hardship::kGentle) return gentle_path(path(0), seed);
  return [hardship, path = std::move(path), at_s](double t_s) {
    const double since_s = t_s - at_s;
    Pose pose = path(hardship == Hardship::kCreep ? 0 : t_s);
    if (hardship == Hardship::kTrot) return trotting(pose, since_s);
    if (hardship == Hardship::kCreep) pose.translation.x() += 0.015 * std::clamp(since_s, 0.0, 100.0);
    if (hardship == Hardship::kGyroClips)
      pose.rotation = exp_so3({0, 0, 2 * smooth_step(since_s / 0.6)}) * pose.rotation;
    if (hardship == Hardship::kAccelClips) {
      // It falls by 0.3 m, is stopped at once, and rises again slowly.
      const double fallen_m = kGravity / 2 * std::pow(std::clamp(since_s, 0.0, 0.25), 2);
      pose.translation.z() -= fallen_m * (1 - smooth_step((since_s - 2) / 3));
    }
    return pose;
  };
}

Sufferer::Sufferer(const Options& options, int robot)
    : hardship_(robot + 1 == options.robot_count() ? options.hardship : Hardship::kNone),
      at_s_(options.hardship_at_s),
      random_(options.seed, Purpose::kHardship, 1),
      direction_(random_.normal3().normalized()),
      shocks_(options.seed, Purpose::kHardship, 2) {}

void Sufferer::spoil(double t_s, const Matrix3d& R_world_imu, ImuSample& sample) {
  const double since_s = t_s - at_s_;
  if (hardship_ == Hardship::kGyroClips) sample.gyro = sample.gyro.cwiseMax(-kGyroRange).cwiseMin(kGyroRange);
  if (hardship_ == Hardship::kAccelClips) sample.accel = sample.accel.cwiseMax(-kAccelRange).cwiseMin(kAccelRange);
  if (since_s <= 0) {
    last_sample_ = sample;
    return;
  }
  if (hardship_ == Hardship::kGyroBias) sample.gyro += 0.03 * direction_;
  if (hardship_ == Hardship::kAccelBias) sample.accel += 0.3 * direction_;
  if (hardship_ == Hardship::kTrot) {
    sample.gyro += 0.03 * shocks_.normal3();
    sample.accel += 0.35 * shocks_.normal3();
  }
  if (hardship_ == Hardship::kLift) sample.accel += lift_acceleration(since_s) * R_world_imu.row(2).transpose();
  if (hardship_ == Hardship::kFrozen && since_s < 0.5) sample = {sample.t_ns, last_sample_.gyro, last_sample_.accel};
  if (hardship_ == Hardship::kGarbled && since_s > garbled_) {
    const bool is_gyro = garbled_ % 6 < 3;
    double& value = (is_gyro ? sample.gyro : sample.accel)[garbled_++ % 3];
    value -= std::copysign(is_gyro ? kGyroRange : kAccelRange, value);  // Its top bit flips.
  }
}

void Sufferer::slide(std::vector<View>& views, double share) {
  std::map<int64_t, Slide> slides;
  for (TrackPoint& point : views[0].tracks) {
    const auto known = slides_.find(point.track_id);
    Slide slide = known != slides_.end() ? known->second : Slide{};
    if (known == slides_.end() && random_.uniform() < share) slide.step_px = 2 * random_.normal3().head<2>();
    if (!slide.step_px.isZero(0)) slide.offset_px += slide.step_px + random_.normal3().head<2>();
    point.u += static_cast<float>(slide.offset_px.x());
    point.v += static_cast<float>(slide.offset_px.y());
    slides.emplace(point.track_id, slide);
  }
  slides_ = std::move(slides);
}

void Sufferer::spoil(double t_s, const Calibration& rig, std::vector<View>& views) {
  const CameraCalibration& lens = rig.cameras[0];
  if (hardship_ == Hardship::kFrozenCamera) {
    if (!is_frozen(t_s) || last_views_.empty()) last_views_ = views;
    views = last_views_;
  }
  if (hardship_ == Hardship::kNone || t_s <= at_s_) return;
  if (hardship_ == Hardship::kBump)
    move_pixels(Camera(lens), exp_so3(std::numbers::pi / 90 * direction_), views[0].tracks);
  if (hardship_ == Hardship::kZoom) move_pixels(Camera(lens), Vector3d(1.02, 1.02, 1).asDiagonal(), views[0].tracks);
  if (hardship_ == Hardship::kFifthSlides) slide(views, 0.2);
  if (hardship_ == Hardship::kHalfSlides) slide(views, 0.5);
  std::erase_if(views[0].tracks, [&lens](const TrackPoint& point) {
    return !(point.u >= 0 && point.v >= 0 && point.u <= static_cast<float>(lens.width - 1) &&
             point.v <= static_cast<float>(lens.height - 1));
  });
}

// In dim light an image keeps a third of its contrast, and has more noise.
void Sufferer::spoil(double t_s, uint64_t noise_key, Image& image) const {
  if (hardship_ != Hardship::kTrot || t_s <= at_s_) return;
  Random random(noise_key, Purpose::kHardship, 3);
  for (uint8_t& grey : image.pixels) grey = static_cast<uint8_t>(grey / 3 + random.bits() % 11);
}

bool Sufferer::is_frozen(double t_s) const {
  return hardship_ == Hardship::kFrozenCamera && t_s > at_s_ && t_s < at_s_ + 1;
}

double Sufferer::stamp_error_s(double t_s) const {
  if (t_s <= at_s_) return 0;
  if (hardship_ == Hardship::kClockStep) return 0.03;
  return hardship_ == Hardship::kClockDrift ? 3e-4 * (t_s - at_s_) : 0;
}

}  // namespace covey::sim
