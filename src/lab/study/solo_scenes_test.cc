// One robot in rooms of other sizes, at a steady speed, and among things that move.

#include <map>

#include "frames/window_drift.h"
#include "geometry/camera.h"
#include "replay/playback.h"
#include "study/test_solo.h"
#include "testing/random.h"
#include "text/test_files.h"
#include "wire/wire.h"

namespace covey::testing {
namespace {

/// Writes a TUM file of a level IMU whose z axis, and so whose camera, looks along the world's x.
std::filesystem::path write_path(ScratchFolder& folder, const std::function<Vector3d(double t_s)>& position) {
  std::string text;
  for (int i = 0; i <= 800; ++i) {
    const Vector3d p = position(0.05 * i);
    text += fmt::format("{:.2f} {:.9f} {:.9f} {:.9f} {:.12f} 0 {:.12f} 0\n", 1.7e9 + 0.05 * i, p.x(), p.y(), p.z(),
                        M_SQRT1_2, M_SQRT1_2);
  }
  return folder.write("path.txt", text);
}

/// A lorry of 12 m that crosses the view of a resting camera, 2 m in front of it. It hides what is behind it.
class Lorry {
 public:
  Lorry(const CameraCalibration& lens, double arrival_s, double speed_m_s)
      : camera_(lens), arrival_s_(arrival_s), speed_m_s_(speed_m_s) {
    for (int i = 0; i < 200; ++i) corners_.emplace_back(random_.uniform(-kLengthM, 0), random_.uniform(-1, 1), kRangeM);
  }

  void pass(double t_s, Frame& frame) {
    const double nose_m = speed_m_s_ * (t_s - arrival_s_) - kReachM;
    if (t_s < arrival_s_) return;
    std::vector<TrackPoint>& tracks = frame.views[0].tracks;
    std::erase_if(tracks, [&](const TrackPoint& point) {
      const Vector3d bearing = camera_.bearing({point.u, point.v}).value_or(Vector3d::UnitZ());
      const double along_m = kRangeM * bearing.x() / bearing.z() - nose_m;
      const bool is_hidden = along_m < 0 && along_m > -kLengthM;
      if (is_hidden) ++hidden_frames_[point.track_id];
      return is_hidden;
    });
    if (tracks.empty()) ++frames_filled_;
    // A corner that comes back into view is a new track.
    for (TrackPoint& point : tracks) point.track_id += 1'000'000 * hidden_frames_[point.track_id];
    for (int i = 0; i < std::ssize(corners_); ++i) {
      const Vector3d p_cam = corners_[i] + nose_m * Vector3d::UnitX();
      const auto pixel = std::abs(p_cam.x()) < kReachM ? camera_.project(p_cam) : std::nullopt;
      if (!pixel || !camera_.contains(*pixel, 5)) continue;
      tracks.push_back({500'000 + i, static_cast<float>(pixel->x() + random_.normal()),
                        static_cast<float>(pixel->y() + random_.normal())});
    }
  }

  /// The frames that showed nothing else.
  [[nodiscard]] int frames_filled() const { return frames_filled_; }

 private:
  static constexpr double kLengthM = 12;
  static constexpr double kRangeM = 2;
  static constexpr double kReachM = 2.5;  ///< To either side, which is beyond the edge of the image.

  Camera camera_;
  double arrival_s_;
  double speed_m_s_;
  Random random_{1};
  std::vector<Vector3d> corners_;
  std::map<int64_t, int64_t> hidden_frames_;
  int frames_filled_ = 0;
};

TEST(SoloScenes, ASmallWorldNeedsNoOtherSettings) {
  tally_seeds(6, [](sim::Options& options) { options.world_scale = 0.3; }).expect_honest_within(0.3 * 0.05);
}

TEST(SoloScenes, ALargeWorldNeedsNoOtherSettings) {
  tally_seeds(2, [](sim::Options& options) { options.world_scale = 30; }).expect_honest_within(30 * 0.05);
}

// The walls are about 100 m away, and the robot moves by a few. One camera then measures no depth, so the start takes
// its longest and the position drifts with the IMU.
TEST(SoloScenes, ALargeRoomRoundASmallPathLeavesThePositionVagueButHonest) {
  tally_seeds(3, [](sim::Options& options) { options.room_scale = 30; }).expect_honest_positions(0.8);
}

class SoloAtASteadySpeed : public ::testing::TestWithParam<std::array<double, 2>> {
 protected:
  [[nodiscard]] std::function<void(sim::Options&)> drive(int cameras) {
    const std::filesystem::path path = write_path(folder, [this](double t_s) -> Vector3d { return t_s * velocity; });
    return [=](sim::Options& options) {
      options.trajectories = {path};
      options.cameras = cameras;
    };
  }

  ScratchFolder folder;
  Vector3d velocity{GetParam()[0], GetParam()[1], 0};
};

INSTANTIATE_TEST_SUITE_P(SoloScenes, SoloAtASteadySpeed, ::testing::Values(std::array{1.5, 0.0}, std::array{0.0, 1.0}),
                         [](const auto& way) { return way.index == 0 ? "Forwards" : "Sideways"; });

TEST_P(SoloAtASteadySpeed, OneCameraKeepsGoingAndStatesAGrowingUncertaintyAlongItsPath) {
  tally_seeds(3, drive(1), {}, [this](const Solo& solo) {
    ASSERT_FALSE(solo.errors.empty());
    double last_sigma_m = 0;
    for (const double t_s : {8, 15, 29}) {
      const PoseError& e = solo.at(t_s);
      const Vector3d along = e.R_world_truth * velocity.normalized();
      const double sigma_m = std::sqrt(along.dot(e.covariance.topLeftCorner<3, 3>() * along));
      EXPECT_GT(sigma_m, last_sigma_m) << t_s;
      EXPECT_LT(std::abs(along.dot(e.error.head<3>())), 3 * sigma_m) << t_s;
      last_sigma_m = sigma_m;
    }
  }).expect_honest(0.8);  // Down a corridor there is little parallax, and the start takes its longest.
}

// The filter leaves the doubt of such a start out, and whoever reads its covariance must add that.
TEST_P(SoloAtASteadySpeed, TellsPeersAndMapsAllTheDoubtThatItTellsItsUser) {
  sim::Options options = alone(0, 15);
  drive(2)(options);
  const std::unique_ptr<Source> source = sim::Simulation(options).source(0);
  Robot robot("solo", source->info().calibration);
  Playback playback(*source, 0, {});
  int windows = 0;
  for (size_t frame = 0; frame < playback.size(); ++frame) {
    if (std::optional<Step> step = playback.next_step(playback.next_frame())) feed(robot, *step);
    const std::vector<Estimate> estimates = robot.take_estimates();
    for (const Message& message : robot.take_messages()) {
      const Packet packet = decode(message).value();
      const double stated_m2 = estimates.at(0).covariance.diagonal().head<3>().sum();
      if (packet.beacon) {
        EXPECT_GE(packet.beacon->covariance.diagonal().head<3>().sum(), stated_m2);
      }
      if (!packet.snapshot) continue;
      ++windows;
      EXPECT_GE(window_drift_of(*packet.snapshot).whole.diagonal().head<3>().sum(), 0.95 * stated_m2);
    }
  }
  EXPECT_GT(windows, 3);
}

// An error of the cameras' alignment cannot be told from one of the scale here, and is worth 4% in a corridor.
TEST_P(SoloAtASteadySpeed, TwoCamerasStartAtOnce) {
  tally_seeds(8, drive(2), {}, [](const Solo& solo) {
    EXPECT_LT(solo.at(0).t_s, 1);
  }).expect_honest_within(0.04 * 30 * velocity.norm());
}

TEST(SoloScenes, ALorryThatFillsTheViewDoesNotMoveAWaitingRobot) {
  for (const double speed_m_s : {1.5, 4.0}) {
    // One robot has waited since it started. The other has mapped its surroundings, and stops after 12 s.
    for (const bool has_driven : {false, true}) {
      SCOPED_TRACE(fmt::format("at {} m/s, has driven: {}", speed_m_s, has_driven));
      ScratchFolder folder;
      sim::Options options = alone(0, 32);
      options.trajectories = {write_path(folder, [has_driven](double t_s) -> Vector3d {
        const double left = has_driven ? std::pow(std::max(1 - t_s * t_s / 144, 0.0), 3) : 0;
        return left * Vector3d(std::sin(0.9 * t_s) - 3, 1.5 * std::sin(1.2 * t_s), 0.3 * std::cos(1.5 * t_s));
      })};
      Lorry lorry(sim::Simulation(options).true_calibration(0).cameras[0], 16, speed_m_s);
      const Solo solo(options, {.frame = [&lorry](double t_s, Frame& frame) { lorry.pass(t_s, frame); }});
      ASSERT_GT(lorry.frames_filled(), 15);
      Tally tally;
      tally.add(solo);
      tally.expect_honest();
      double drift_m = 0;
      for (const PoseError& e : solo.errors) {
        if (e.t_s > 15) drift_m = std::max(drift_m, (e.error - solo.at(15).error).head<3>().norm());
      }
      EXPECT_LT(drift_m, 0.03);
    }
  }
}

}  // namespace
}  // namespace covey::testing
