#include "refine/refined_map.h"

#include <fmt/core.h>

#include <map>

#include "covey/estimate.h"
#include "refine/views.h"
#include "team/map_cover.h"

namespace covey::refine {
namespace {

/// A window has so many poses, every second keyframe, which is about what a robot's own spans.
constexpr int kWindowPoses = 6;
constexpr int kWindowStride = 2;
/// Of the prior's sigmas: what is left of a calibration's error is mostly made up for by the poses.
constexpr double kCalibrationShare = 0.1;
/// On the drift's sigmas. In rendered and simulated scenes, refined paths are off by 0.6 to 1.3 times those.
constexpr double kDriftMargin = 1.5;
/// Of the tracks' noise: a landmark has been fitted to some four times the pixels that a window holds of it.
constexpr double kProjectedShare = 0.5;

class WindowMaker {
 public:
  WindowMaker(const Problem& problem, const DriftModel& drift, std::span<const World> worlds)
      : problem_(problem), drift_(drift), worlds_(worlds) {}

  [[nodiscard]] SavedWindow::Id id_of(int node) const {
    const Stretch& stretch = problem_.stretch_of(node);
    const int64_t first_ns = problem_.nodes[stretch.origin_node].keyframe->frame_stamps_ns.back();
    return {
        hash_of(fmt::format("{} {} {}", problem_.logs[stretch.log].header.robot, stretch.last_guess->home, first_ns)),
        node - stretch.first_node + kWindowPoses * kWindowStride};
  }

  /// Of the poses of some nodes. Their own errors are about those that one pixel makes, over the root of their number.
  [[nodiscard]] Eigen::MatrixXd covariance_of(std::span<const int> nodes, const NodeView& view) const {
    constexpr int kPair = 2 * DriftModel::kKnotSize;
    const double own_rad = problem_.nodes[view.node].keyframe->pixel_sigma_px / view.place.focal_px /
                           std::sqrt(static_cast<double>(view.tracks.size()));
    const double placing_m = worlds_[problem_.nodes[view.node].stretch].sigma_m;
    Eigen::MatrixXd covariance(kPoseSize * nodes.size(), kPoseSize * nodes.size());
    for (int i = 0; i < std::ssize(nodes); ++i) {
      const DriftModel::NodeJacobian a = drift_.jacobian_of(nodes[i]);
      for (int j = 0; j < std::ssize(nodes); ++j) {
        const DriftModel::NodeJacobian b = drift_.jacobian_of(nodes[j]);
        auto block = covariance.block<kPoseSize, kPoseSize>(kPoseSize * i, kPoseSize * j);
        block = std::pow(kDriftMargin, 2) * a.matrix.topRows<kPoseSize>()
                                                .lazyProduct(drift_.covariance().block<kPair, kPair>(a.col, b.col))
                                                .eval()
                                                .lazyProduct(b.matrix.topRows<kPoseSize>().transpose());
        block.diagonal().head<3>().array() +=
            placing_m * placing_m + (i == j ? std::pow(own_rad * view.depths.range_m, 2) : 0);
        if (i == j) block.diagonal().tail<3>().array() += own_rad * own_rad;
      }
    }
    return covariance;
  }

  [[nodiscard]] Vantage vantage_of(const NodeView& view, WorldId world) const {
    const Eigen::VectorXd variances = covariance_of(std::array{view.node}, view).diagonal();
    const double range_m = view.depths.range_m;
    return {world, view.T_world_cam, range_m,
            variances.head<3>().sum() + range_m * range_m * variances[Navigation::kYaw]};
  }

  [[nodiscard]] std::optional<Snapshot> snapshot_of(const NodeView& view) const {
    const Chain& chain = problem_.chain_of(view.node);
    const Stretch& stretch = problem_.stretch_of(view.node);
    std::vector<int> nodes;
    for (int age = kWindowPoses - 1; age >= 0; --age) {
      if (view.node - age * kWindowStride >= chain.first_node) nodes.push_back(view.node - age * kWindowStride);
    }
    Snapshot snapshot;
    snapshot.sender = problem_.logs[stretch.log].header.robot;
    std::tie(snapshot.key.session, snapshot.last_frame) = id_of(view.node);
    snapshot.key.number = static_cast<uint32_t>(snapshot.last_frame);
    snapshot.age_s = static_cast<float>(problem_.seconds_between(stretch.first_node, view.node));
    snapshot.frames = view.node - nodes[0] + 1;
    snapshot.historical = true;
    snapshot.sigma_px = static_cast<float>(kProjectedShare * problem_.nodes[view.node].keyframe->pixel_sigma_px);
    for (const Mount& mount : chain.rig.mounts) snapshot.window.mounts.push_back({mount.camera, mount.T_imu_cam});
    for (const int node : nodes) {
      snapshot.window.clones.push_back({problem_.T_world_cam(node) * chain.rig.mounts[0].T_imu_cam.inverse()});
    }
    for (size_t i = 0; i < view.tracks.size(); ++i) add_track(view, i, nodes, snapshot);

    Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(snapshot.window.size(), snapshot.window.size());
    for (int camera = 0; camera < snapshot.window.cameras(); ++camera) {
      covariance.diagonal().segment<kMountSize>(Window::mount_col(camera)) =
          (kCalibrationShare * chain.prior_sigmas.segment<kMountSize>(Rig::camera_col(camera))).cwiseAbs2();
    }
    covariance.bottomRightCorner(kPoseSize * nodes.size(), kPoseSize * nodes.size()) = covariance_of(nodes, view);
    std::optional<CovarianceFactor> factor = CovarianceFactor::bound(covariance);
    if (!factor || snapshot.tracks.empty()) return std::nullopt;
    snapshot.covariance = std::move(*factor);
    return snapshot;
  }

 private:
  /// A landmark whose range other views have measured is put into all poses, so that the window tells that range.
  void add_track(const NodeView& view, size_t index, std::span<const int> nodes, Snapshot& snapshot) const {
    const Keyframe& keyframe = *problem_.nodes[view.node].keyframe;
    const FeatureTrack& track = problem_.tracks[view.tracks[index]];
    const Point& point = problem_.landmarks[track.landmark];
    const Window& window = snapshot.window;
    const auto first = static_cast<int>(snapshot.observations.size());
    for (int slot = 0; slot < std::ssize(nodes); ++slot) {
      for (int camera = 0; camera < window.cameras(); ++camera) {
        const Pose T_world_cam = window.T_world_cam(slot, camera);
        const bool was_seen = std::ranges::any_of(
            problem_.pixels_of(track), [&](const Pixel& p) { return p.node == nodes[slot] && p.camera == camera; });
        if (!was_seen && (T_world_cam.translation - view.T_world_cam.translation).norm() > point.baseline_m) continue;
        const Camera& lens = window.mounts[camera].camera;
        const auto pixel = lens.project(T_world_cam.rotation.transpose() *
                                        point.place.homogeneous().sight_from(T_world_cam.translation));
        if (!pixel || !lens.contains(*pixel)) continue;
        snapshot.observations.push_back({static_cast<int16_t>(slot), static_cast<int16_t>(camera),
                                         static_cast<float>(pixel->x()), static_cast<float>(pixel->y())});
      }
    }
    const std::span added = std::span(snapshot.observations).subspan(first);
    if (std::ranges::none_of(added,
                             [&](const Observation& o) { return o.slot + 1 == std::ssize(nodes) && o.camera == 0; })) {
      return snapshot.observations.resize(first);
    }
    const TrackPoint& seen = keyframe.tracks[0][view.pixels[index]];
    snapshot.tracks.push_back({seen.track_id, seen.landmark_id, kNoSlot, first, static_cast<int>(added.size())});
    if (!keyframe.descriptors.empty()) snapshot.descriptors.push_back(view.place.descriptors[index]);
  }

  const Problem& problem_;
  const DriftModel& drift_;
  std::span<const World> worlds_;
};

/// The node that the robots had put nearest to a point of a world.
std::optional<int> nearest_live_node(const Problem& problem, const std::string& world, const Vector3d& point) {
  std::pair<double, std::optional<int>> nearest(INFINITY, std::nullopt);
  for (int node = 0; node < std::ssize(problem.nodes); ++node) {
    if (problem.stretch_of(node).last_guess->world != world || !problem.nodes[node].keyframe->guess) continue;
    nearest = std::min(nearest, {(live_pose_of(problem, node).translation - point).norm(), node});
  }
  return nearest.second;
}

}  // namespace

SavedMap map_of(const Problem& problem, const DriftModel& drift, std::span<const World> worlds,
                const Options& options) {
  const SavedMap none;
  const SavedMap& live = options.live_map != nullptr ? *options.live_map : none;
  std::map<WorldId, SavedMap::World> named = live.worlds;
  std::vector<WorldId> ids;
  for (size_t i = 0; i < worlds.size(); ++i) {
    const std::string& name = worlds[i].name;
    const auto known = std::ranges::find_if(named, [&](const auto& entry) { return entry.second.name == name; });
    const WorldId own = name == kKnownWorld ? kKnownWorldId : name == kSiteWorld ? kSiteWorldId : hash_of(name);
    ids.push_back(known != named.end() ? known->first : own);
    const Stretch& stretch = problem.stretches[i];
    SavedMap::World& world = named[ids.back()];
    world.name = name;
    world.age_s =
        std::max(world.age_s, static_cast<float>(problem.seconds_between(stretch.first_node, stretch.end_node - 1)));
  }

  MapCover cover;
  std::set<WorldId> given_worlds;
  for (const SavedWindow& window : live.windows) {
    if (!options.given.contains(window.id)) continue;
    cover.offer(window);
    given_worlds.insert(window.vantage.world);
  }
  // An anchor moves as the path near it did, unless a map that stays as it was holds it.
  for (AnchorRecord anchor : live.anchors) {
    const auto node = nearest_live_node(problem, live.worlds.at(anchor.frame).name, anchor.T_frame_anchor.translation);
    if (node && !given_worlds.contains(anchor.frame)) {
      WorldTransform{drift_between(live_pose_of(problem, *node), problem.nodes[*node].state.T_world_imu)}.carry(
          anchor.T_frame_anchor, anchor.covariance);
      anchor.frame = ids[problem.nodes[*node].stretch];
    }
    cover.offer(anchor);
  }
  const WindowMaker maker(problem, drift, worlds);
  const std::vector<NodeView> views = views_of(problem);
  for (const NodeView& view : views) {
    const Vantage vantage = maker.vantage_of(view, ids[problem.nodes[view.node].stretch]);
    cover.offer(maker.id_of(view.node), vantage, [&maker, &view, vantage] {
      std::optional<Snapshot> snapshot = maker.snapshot_of(view);
      return snapshot ? save_window(std::move(*snapshot), vantage) : std::nullopt;
    });
  }
  return cover.choose(named, {});
}

}  // namespace covey::refine
