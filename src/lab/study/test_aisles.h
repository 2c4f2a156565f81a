#pragma once

#include <fmt/core.h>

#include "covey/robot.h"
#include "eval/pairs.h"
#include "filter/robot_state.h"
#include "geometry/camera.h"
#include "sim/simulation.h"
#include "testing/random.h"
#include "text/test_files.h"
#include "wire/log.h"

namespace covey::testing {

/// Straight aisles along x, between shelves whose bays may look exactly like others, landmark ids and all.
class Aisles {
 public:
  static constexpr double kApartM = 4;

  /// This share of the bays has one of two common looks.
  Aisles(uint64_t seed, double lookalike_share) : random_(seed) {
    int64_t next_look = 2;
    for (int aisle = 0; aisle < 2; ++aisle) {
      for (int bay = 0; bay < kBays; ++bay) {
        for (const int side : {-1, 1}) {
          const int64_t look = random_.uniform(0, 1) < lookalike_share ? bay % 2 : next_look++;
          Random pattern(look);
          for (int i = 0; i < kBayCorners; ++i) {
            const Vector3d in_bay{pattern.uniform(0, kBayM), side * pattern.uniform(1.4, 1.9),
                                  pattern.uniform(-1, 1.5)};
            corners_[aisle].push_back(
                {in_bay + Vector3d(kBayM * bay, kApartM * aisle, 0), 100 * look + 2L * i + (side + 1) / 2});
          }
        }
      }
    }
  }

  [[nodiscard]] std::vector<TrackPoint> see(const CameraCalibration& lens, const Pose& T_world_imu) {
    const Camera camera(lens);
    const Pose T_cam_world = (T_world_imu * lens.T_imu_cam).inverse();
    const std::vector<Corner>& corners = corners_.at(std::lround(T_world_imu.translation.y() / kApartM));
    std::vector<TrackPoint> points;
    for (int i = 0; i < std::ssize(corners); ++i) {
      const Vector3d p_cam = T_cam_world * corners[i].position;
      const auto pixel = p_cam.z() < kSightM ? camera.project(p_cam) : std::nullopt;
      if (!pixel || !camera.contains(*pixel, 5)) continue;
      points.push_back({i, static_cast<float>(pixel->x() + random_.normal()),
                        static_cast<float>(pixel->y() + random_.normal()), corners[i].id});
    }
    return points;
  }

 private:
  struct Corner {
    Vector3d position;
    int64_t id;
  };

  static constexpr int kBays = 36;
  static constexpr int kBayCorners = 18;
  static constexpr double kBayM = 2.5;
  static constexpr double kSightM = 6.5;

  Random random_;
  std::array<std::vector<Corner>, 2> corners_;
};

/// Robots that start by themselves and drive down those aisles at about 1.2 m/s, on one link.
class AisleTeam {
 public:
  struct Start {
    int aisle;
    double x_m;
  };

  AisleTeam(uint64_t seed, double lookalike_share, const std::vector<Start>& starts, double loss = 0)
      : estimates(starts.size()), aisles_(seed, lookalike_share), random_(seed + 1), loss_(loss) {
    ScratchFolder folder;
    sim::Options options;
    options.seed = seed;
    options.imu_rate_hz = 200;
    options.features = 10;  // The simulator's own tracks are not used.
    for (const Start& start : starts) {
      options.trajectories.push_back(
          folder.write(fmt::format("{}.txt", options.trajectories.size()), path_from(start)));
    }
    simulation_.emplace(options);
    sources_ = simulation_->sources();
    Settings settings;
    settings.set("filter.slam_features", "15");
    for (const auto& source : sources_) {
      robots.emplace_back(fmt::format("cart{}", robots.size()), source->info().calibration, settings).keep_keyframes();
      robots.back().start();
    }
  }

  /// Gives each robot its next frame, which is a tenth of a second later.
  void step() {
    ++frames_;
    for (size_t i = 0; i < robots.size(); ++i) {
      Frame frame = sources_[i]->next_frame().value();
      frame.views[0].tracks = aisles_.see(sources_[i]->info().calibration.cameras[0], truth(i, frame.t_ns));
      robots[i].add_frame(frame);
      for (int64_t imu_ns = 0; imu_ns < frame.t_ns + 50'000'000;) {
        const ImuSample sample = sources_[i]->next_imu().value();
        robots[i].add_imu(sample);
        imu_ns = sample.t_ns;
      }
      for (Estimate& estimate : robots[i].take_estimates()) estimates[i].push_back(std::move(estimate));
      for (Message& message : robots[i].take_messages()) {
        if (overhear) overhear(i, message);
        for (Robot& robot : robots) {
          if (random_.uniform(0, 1) >= loss_) robot.receive(message);
        }
      }
    }
  }
  void run_until(double t_s) {
    while (time_s() < t_s) step();
  }

  /// Call once.
  [[nodiscard]] std::vector<Log> logs() {
    std::vector<Log> all;
    all.reserve(robots.size());
    for (Robot& robot : robots) {
      all.push_back({{fmt::format("cart{}", all.size()), sources_[all.size()]->info().calibration, {}},
                     robot.take_keyframes(true)});
    }
    return all;
  }

  [[nodiscard]] double time_s() const { return 0.1 * frames_; }
  [[nodiscard]] bool share_a_world(size_t a, size_t b) const {
    return robots[a].summary().world == robots[b].summary().world;
  }
  /// Of a robot's last estimate: the transform from the true world to the one in which it is stated.
  [[nodiscard]] Pose T_world_truth(size_t robot) const {
    return drift_between(truth(robot, estimates[robot].back().t_ns), estimates[robot].back().T_world_imu);
  }
  /// How far robot `b` is from where it should be, as robot `a` sees it.
  [[nodiscard]] double relative_error_m(size_t a, size_t b) const {
    const Estimate& last = estimates[b].back();
    return (T_world_truth(a) * truth(b, last.t_ns).translation - last.T_world_imu.translation).norm();
  }
  [[nodiscard]] Pose truth(size_t robot, int64_t t_ns) const {
    Estimate at;
    at.t_ns = t_ns;
    return eval::pair_with_truth({&at, 1}, sources_[robot]->info().truth).at(0).truth;
  }

  std::vector<Robot> robots;
  std::vector<std::vector<Estimate>> estimates;
  std::function<void(size_t sender, Message&)> overhear;  ///< It may change the message.

 private:
  /// A TUM file of 50 s. The IMU's z axis, and so the camera, looks along x.
  std::string path_from(const Start& start) {
    const double phase = random_.uniform(0, 60);
    std::string text;
    for (int i = 0; i <= 1000; ++i) {
      const double t_s = 0.05 * i;
      const double s = t_s + phase;
      const Eigen::Quaterniond q(exp_so3({0.1 * std::sin(1.1 * s), 0.1 * std::sin(1.7 * s), 0.15 * std::sin(0.7 * s)}) *
                                 exp_so3({0, M_PI / 2, 0}) * exp_so3({0, 0, M_PI}));
      text += fmt::format("{:.2f} {:.9f} {:.9f} {:.9f} {:.12f} {:.12f} {:.12f} {:.12f}\n", 1.7e9 + t_s,
                          start.x_m + 1.2 * t_s + 0.3 * std::sin(1.3 * s),
                          Aisles::kApartM * start.aisle + 0.25 * std::sin(1.6 * s), 0.1 * std::sin(2.1 * s), q.x(),
                          q.y(), q.z(), q.w());
    }
    return text;
  }

  Aisles aisles_;
  Random random_;
  double loss_;
  std::optional<sim::Simulation> simulation_;
  std::vector<std::unique_ptr<Source>> sources_;
  int frames_ = 0;
};

}  // namespace covey::testing
