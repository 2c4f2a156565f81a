#include "sim/simulation.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "covey/error.h"
#include "recording/trajectory_file.h"
#include "results/output_folder.h"
#include "sim/aiding.h"
#include "sim/hardship.h"
#include "sim/imu.h"
#include "sim/renderer.h"
#include "sim/rig.h"
#include "sim/scenario.h"
#include "sim/tracks.h"
#include "text/robot_name.h"

namespace covey::sim {
namespace {

constexpr int64_t kStartNs = 1'700'000'000'000'000'000;  // A date, so that readers recognize the unit.
constexpr double kFrameMarginS = 0.05;                   // The IMU runs this long before and after the frames.
constexpr double kTruthRateHz = 200;
constexpr double kMaxRangeM = 2e7;  // Enough for UTM coordinates.

int64_t to_stamp(double t_s) { return kStartNs + std::llround(t_s * 1e9); }
double to_time_s(int64_t t_ns) { return static_cast<double>(t_ns - kStartNs) * 1e-9; }

Spline read_motion(const std::filesystem::path& file, const Options& options) {
  const std::vector<TruthSample> poses = read_trajectory(file);
  std::vector<Waypoint> waypoints;
  waypoints.reserve(poses.size());
  for (const TruthSample& pose : poses) {
    if (!(pose.T_world_imu.translation.norm() <= kMaxRangeM)) {
      throw InputError(fmt::format("{}: pose {} is over {:.0f} km from the origin; give positions in metres",
                                   file.string(), waypoints.size() + 1, kMaxRangeM / 1000));
    }
    waypoints.push_back(
        {static_cast<double>(pose.t_ns - poses.front().t_ns) * 1e-9 - options.start_s, pose.T_world_imu});
  }
  const double left_s = waypoints.back().t_s;
  const double duration_s = std::min(options.duration_s.value_or(left_s + options.rest_s), left_s + options.rest_s);
  if (left_s < kMinDurationS) {
    throw InputError(
        fmt::format("{}: the trajectory lasts {:.3f} s; give one that goes on for {} s after the start, {} s",
                    file.string(), left_s + options.start_s, kMinDurationS, options.start_s));
  }
  if (duration_s > kMaxDurationS) {
    throw InputError(
        fmt::format("{}: the trajectory lasts {:.0f} s; check its stamps, or give a duration of at most {} s",
                    file.string(), left_s, kMaxDurationS));
  }
  return {after_rest(path_through(waypoints), options.rest_s), duration_s};
}

Spline invent_motion(int robot, const Options& options) {
  Path path = invent_path(options.scenario, robot, options.robot_count(), options.seed);
  if (robot + 1 == options.robot_count()) {
    path = path_under(options.hardship, std::move(path), options.hardship_at_s + options.start_s - options.rest_s,
                      options.seed);
  }
  const auto scaled = [&](double t_s) {
    Pose pose = path(t_s + options.start_s);
    pose.translation *= options.world_scale;
    return pose;
  };
  return {after_rest(scaled, options.rest_s),
          options.duration_s.value_or(options.scenario == Scenario::kLongRoom ? 600 : 60)};
}

/// Files are named after their stem or, inside a recording, after that. Where names repeat, all robots are numbered.
std::vector<std::string> name_robots(const Options& options) {
  std::vector<std::string> names;
  for (const std::filesystem::path& file : options.trajectories) {
    const std::filesystem::path mav = std::filesystem::absolute(file).lexically_normal().parent_path().parent_path();
    std::string name = (mav.filename() == "mav0" ? mav.parent_path().filename() : file.stem()).string();
    if (std::ranges::find(names, name) != names.end()) break;
    check_robot_name(name);
    names.push_back(std::move(name));
  }
  if (std::ssize(names) == options.robot_count()) return names;
  names.clear();
  for (int i = 0; i < options.robot_count(); ++i) names.push_back(fmt::format("robot{}", i));
  return names;
}

std::vector<int64_t> frame_stamps(double duration_s, double rate_hz) {
  std::vector<int64_t> stamps(static_cast<size_t>((duration_s - 2 * kFrameMarginS) * rate_hz + 1e-6) + 1);
  for (size_t i = 0; i < stamps.size(); ++i) stamps[i] = to_stamp(kFrameMarginS + static_cast<double>(i) / rate_hz);
  return stamps;
}

/// Furnishes a room of the usual size round `poses` as they would be in it, and then scales it.
Room build_room(std::vector<Pose> poses, const Options& options) {
  for (Pose& pose : poses) pose.translation /= options.world_scale;
  const bool has_pillars = options.scenario == Scenario::kPillars || options.scenario == Scenario::kCarts;
  Room room = has_pillars ? pillared_floor() : furnish_room(poses, options.seed);
  if (options.poster_width_m) hang_poster(room, *options.poster_width_m);
  scale_room(room, Vector3d::Zero(), options.world_scale);
  scale_room(room, room.boxes.front().center(), options.room_scale);
  return room;
}

}  // namespace

struct Simulation::World {
  struct Member {
    std::string name;
    Spline motion;
    Calibration rig;                       ///< The true one.
    std::vector<int64_t> frame_stamps_ns;  ///< On the IMU's clock.

    [[nodiscard]] double time_s(size_t frame) const { return to_time_s(frame_stamps_ns.at(frame)); }
    [[nodiscard]] Pose pose_at(size_t frame) const { return motion.at(time_s(frame)).T_world_imu; }
  };

  explicit World(Options chosen) : options(std::move(chosen)) {
    options.validate();
    const std::vector<std::string> names = name_robots(options);
    std::vector<Pose> poses;
    std::vector<Pose> views;
    for (int i = 0; i < options.robot_count(); ++i) {
      const Spline motion =
          options.trajectories.empty() ? invent_motion(i, options) : read_motion(options.trajectories[i], options);
      const Options own = options.for_robot(i);
      team.push_back(
          {names[i], motion, make_rig(own, motion, i), frame_stamps(motion.duration_s(), own.frame_rate_hz())});
      const Member& member = team.back();
      for (size_t frame = 0; frame < member.frame_stamps_ns.size(); ++frame) {
        poses.push_back(member.pose_at(frame));
        views.push_back(poses.back() * member.rig.cameras.front().T_imu_cam);
      }
    }
    room = build_room(std::move(poses), options);
    if (!options.images) {
      landmarks = scatter_landmarks(room, Sight(team[0].rig.cameras[0]), views, options.features, options.seed);
      return;
    }
    const size_t kinds = options.mixed || room.poster ? 2 : 1;
    for (size_t i = 0; i < std::min(kinds, team.size()); ++i) {
      renderers.emplace_back(room, team[i].rig.cameras[0], room.poster && i == 1 ? ~options.seed : options.seed);
    }
  }

  /// In the site, where the second of two rooms lies beside the first.
  [[nodiscard]] Kinematics truth_at(int robot, double t_s) const {
    Kinematics truth = team.at(robot).motion.at(t_s);
    if (room.poster && robot % 2 == 1) truth.T_world_imu.translation.y() += room.boxes[0].sizes().y();
    return truth;
  }

  [[nodiscard]] AidedTeam aided_team() const {
    AidedTeam aided{kStartNs, room.boxes[0], {}, {}, [this](int robot, double t_s) { return truth_at(robot, t_s); }};
    for (const Member& member : team) {
      aided.names.push_back(member.name);
      aided.durations_s.push_back(member.motion.duration_s());
    }
    return aided;
  }

  [[nodiscard]] bool is_blind(int robot, size_t frame) const {
    const double since_s = team.at(robot).time_s(frame) - options.blind_at_s;
    return robot + 1 == std::ssize(team) && since_s >= 0 && since_s < options.blind_for_s;
  }

  [[nodiscard]] Image render(int robot, size_t frame, int camera) const {
    if (renderers.empty()) throw std::logic_error("a simulation without images was asked for one");
    const Member& member = team.at(robot);
    const CameraCalibration& lens = member.rig.cameras.at(camera);
    if (is_blind(robot, frame)) {
      return {lens.width, lens.height, std::vector<uint8_t>(static_cast<size_t>(lens.width) * lens.height)};
    }
    const Sufferer sufferer(options, robot);
    while (frame > 0 && sufferer.is_frozen(member.time_s(frame))) --frame;
    const uint64_t key = (frame * team.size() + robot) * member.rig.cameras.size() + camera;
    Image image = renderers[robot % renderers.size()].render(Shutter(member.motion, member.time_s(frame), lens), key);
    sufferer.spoil(member.time_s(frame), key, image);
    return image;
  }

  Options options;
  std::vector<Member> team;
  Room room;
  std::vector<Vector3d> landmarks;
  std::vector<Renderer> renderers;  ///< Robots take them in turn: they differ in lens, or in room.
};

class Simulation::RobotSource : public Source {
 public:
  RobotSource(std::shared_ptr<const World> world, int robot)
      : world_(std::move(world)),
        robot_(robot),
        member_(&world_->team.at(robot)),
        info_{member_->name, stated_calibration(member_->rig, world_->options), member_->frame_stamps_ns, {}},
        imu_(world_->options, robot, member_->rig.imu_intrinsics),
        imu_samples_(static_cast<int64_t>(member_->motion.duration_s() * world_->options.imu_rate_hz + 1e-6) + 1),
        tracks_(world_->options, robot, member_->rig, world_->room, world_->landmarks),
        sufferer_(world_->options, robot) {
    for (int64_t& t_ns : info_.frame_stamps_ns)
      t_ns -= std::llround((member_->rig.time_offset_s - sufferer_.stamp_error_s(to_time_s(t_ns))) * 1e9);
    add_aiding(world_->options, world_->aided_team(), robot, info_);
    // The true biases come from a rehearsal of the IMU.
    Imu imu = imu_;
    const int64_t stride = std::max<int64_t>(1, std::llround(world_->options.imu_rate_hz / kTruthRateHz));
    info_.truth.reserve(imu_samples_ / stride + 1);
    for (int64_t i = 0; i < imu_samples_; ++i) {
      imu.drift();
      if (i % stride != 0) continue;
      const Kinematics truth = world_->truth_at(robot, to_time_s(imu_stamp(i)));
      info_.truth.push_back({imu_stamp(i), truth.T_world_imu, truth.velocity, imu.gyro_bias(), imu.accel_bias()});
    }
  }

  [[nodiscard]] const SourceInfo& info() const override { return info_; }

  [[nodiscard]] std::optional<ImuSample> next_imu() override {
    if (next_imu_ == imu_samples_) return std::nullopt;
    const int64_t t_ns = imu_stamp(next_imu_++);
    imu_.drift();
    const Kinematics truth = member_->motion.at(to_time_s(t_ns));
    ImuSample sample = imu_.measure(t_ns, truth);
    sufferer_.spoil(to_time_s(t_ns), truth.T_world_imu.rotation, sample);
    return sample;
  }

  [[nodiscard]] std::optional<Frame> next_frame() override {
    if (next_frame_ >= info_.frame_stamps_ns.size()) return std::nullopt;
    Frame frame{info_.frame_stamps_ns[next_frame_], {}};
    if (world_->options.images) {
      for (int camera = 0; camera < std::ssize(member_->rig.cameras); ++camera) {
        frame.views.push_back({world_->render(robot_, next_frame_, camera), {}});
      }
    } else if (world_->is_blind(robot_, next_frame_)) {
      tracks_.lose_all();
      frame.views.resize(member_->rig.cameras.size());
    } else {
      frame.views = tracks_.observe(member_->motion, member_->time_s(next_frame_));
      sufferer_.spoil(member_->time_s(next_frame_), member_->rig, frame.views);
    }
    ++next_frame_;
    return frame;
  }

  void skip_frame() override {
    if (world_->options.images) {
      ++next_frame_;
    } else {
      Source::skip_frame();  // Tracks depend on those before.
    }
  }

 private:
  [[nodiscard]] int64_t imu_stamp(int64_t i) const {
    return to_stamp(static_cast<double>(i) / world_->options.imu_rate_hz);
  }

  std::shared_ptr<const World> world_;
  int robot_;
  const World::Member* member_;
  SourceInfo info_;
  Imu imu_;
  int64_t imu_samples_;
  int64_t next_imu_ = 0;
  Tracks tracks_;
  Sufferer sufferer_;
  size_t next_frame_ = 0;
};

Simulation::Simulation(const Options& options) : world_(std::make_shared<World>(options)) {}

const Options& Simulation::options() const { return world_->options; }

int Simulation::robots() const { return static_cast<int>(world_->team.size()); }

const std::string& Simulation::name(int robot) const { return world_->team.at(robot).name; }

double Simulation::duration_s(int robot) const { return world_->team.at(robot).motion.duration_s(); }

std::unique_ptr<Source> Simulation::source(int robot) const { return std::make_unique<RobotSource>(world_, robot); }

std::vector<std::unique_ptr<Source>> Simulation::sources() const {
  std::vector<std::unique_ptr<Source>> all;
  all.reserve(world_->team.size());
  for (int robot = 0; robot < robots(); ++robot) all.push_back(source(robot));
  return all;
}

const Calibration& Simulation::true_calibration(int robot) const { return world_->team.at(robot).rig; }

const std::vector<Vector3d>& Simulation::landmarks() const { return world_->landmarks; }

Image Simulation::render(int robot, size_t frame, int camera) const { return world_->render(robot, frame, camera); }

}  // namespace covey::sim
