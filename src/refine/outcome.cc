#include "refine/outcome.h"

#include <Eigen/LU>

#include "filter/seconds.h"
#include "refine/setup.h"

namespace covey::refine {
namespace {

/// A landmark is given if its range is good to this share.
constexpr double kGivenRangeShare = 0.05;

// What the IMU misses of the next node is spread evenly over the frames between.
void add_frames(const Problem& problem, int index, std::vector<RefinedFrame>& frames) {
  const Node& node = problem.nodes[index];
  const Chain& chain = problem.chains[node.chain];
  const std::span<const ImuSample> imu = problem.imu[problem.stretch_of(index).log];
  const bool is_first = index == chain.first_node;
  Navigation state = problem.nodes[is_first ? index : index - 1].state;
  const int64_t from_ns = state.t_ns;
  const Pose reached = carried_to(state, node.state.t_ns, imu, chain.rig.imu_axes).T_world_imu;
  Eigen::Matrix<double, kPoseSize, 1> miss;
  miss << node.state.T_world_imu.translation - reached.translation,
      log_so3(node.state.T_world_imu.rotation * reached.rotation.transpose());
  for (const int64_t stamp_ns : node.keyframe->frame_stamps_ns) {
    state = carried_to(state, stamp_ns + nanoseconds(chain.rig.time_offset_s), imu, chain.rig.imu_axes);
    const Vector3d turn_rate = chain.rig.imu_axes.gyro * reading_about(imu, state.t_ns).gyro - state.gyro_bias;
    RefinedFrame& frame = frames.emplace_back(RefinedFrame{stamp_ns, state.t_ns, state.T_world_imu, turn_rate,
                                                           state.T_world_imu.rotation.transpose() * state.velocity});
    if (!is_first)
      correct_pose(frame.T_world_imu, seconds(state.t_ns - from_ns) / seconds(node.state.t_ns - from_ns) * miss);
  }
}

}  // namespace

void add_paths(const Problem& problem, std::span<const World> worlds, Refinement& refinement) {
  refinement.robots.resize(problem.logs.size());
  for (const Chain& chain : problem.chains) {
    const int log = problem.stretch_of(chain.first_node).log;
    Calibration given = problem.logs[log].header.calibration;
    given.imu = problem.nodes[chain.end_node - 1].keyframe->calibration.imu;
    RefinedPiece& piece = refinement.robots[log].emplace_back(
        RefinedPiece{worlds[problem.nodes[chain.first_node].stretch].name, chain.rig.calibration(given), {}});
    for (int node = chain.first_node; node < chain.end_node; ++node) add_frames(problem, node, piece.frames);
  }
}

void add_points(const Problem& problem, const NormalEquations& equations, Refinement& refinement) {
  std::vector<RefinedPoint::Sighting> of_nodes;
  std::vector<int> pieces(problem.logs.size());
  for (const Chain& chain : problem.chains) {
    const int log = problem.stretch_of(chain.first_node).log;
    int frames = 0;
    for (int node = chain.first_node; node < chain.end_node; ++node) {
      frames += static_cast<int>(problem.nodes[node].keyframe->frame_stamps_ns.size());
      of_nodes.push_back({log, pieces[log], frames - 1, 0, 0, 0});
    }
    ++pieces[log];
  }

  std::vector<int> points(problem.landmarks.size(), kNone);
  for (const FeatureTrack& track : problem.tracks) {
    if (track.landmark == kNone) continue;
    const InverseDepthPoint& place = problem.landmarks[track.landmark].place;
    const double share = std::sqrt(equations.v(track.landmark).inverse()(2, 2)) / place.inverse_depth();
    if (!(share > 0 && share < kGivenRangeShare)) continue;
    if (points[track.landmark] == kNone) {
      points[track.landmark] = static_cast<int>(refinement.points.size());
      refinement.points.push_back(
          {place.position(), static_cast<float>(share / place.inverse_depth()), track.grey, {}});
    }
    for (const Pixel& pixel : problem.pixels_of(track)) {
      RefinedPoint::Sighting sighting = of_nodes[pixel.node];
      sighting.camera = pixel.camera;
      sighting.u = pixel.u;
      sighting.v = pixel.v;
      refinement.points[points[track.landmark]].sightings.push_back(sighting);
    }
  }
}

}  // namespace covey::refine
