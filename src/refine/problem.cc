#include "refine/problem.h"

#include "filter/propagation.h"
#include "filter/seconds.h"

namespace covey::refine {
namespace {

ImuSample sample_at(std::span<const ImuSample> imu, int64_t t_ns) {
  const auto after = std::ranges::lower_bound(imu, t_ns, {}, &ImuSample::t_ns);
  const ImuSample& b = after == imu.end() ? imu.back() : *after;
  const ImuSample& a = after == imu.begin() ? b : *std::prev(after);
  const double share = a.t_ns == b.t_ns ? 0 : seconds(t_ns - a.t_ns) / seconds(b.t_ns - a.t_ns);
  return {t_ns, a.gyro + share * (b.gyro - a.gyro), a.accel + share * (b.accel - a.accel)};
}

Clone clone_of(const Node& node, const Chain& chain) {
  const Navigation& state = node.state;
  const Matrix3d R_imu_world = state.T_world_imu.rotation.transpose();
  const ImuSample reading = chain.rig.imu_axes.corrected(node.reading);
  Clone clone{state.T_world_imu, R_imu_world * state.velocity, reading.gyro - state.gyro_bias,
              reading.accel - state.accel_bias - kGravity * R_imu_world.col(2), node.turn_acceleration};
  clone.T_world_imu = clone.pose_after(chain.rig.time_offset_s - chain.node_offset_s);
  return clone;
}

}  // namespace

double Problem::seconds_between(int from_node, int to_node) const {
  return seconds(nodes[to_node].state.t_ns - nodes[from_node].state.t_ns);
}

std::vector<Clone> Problem::clones() const {
  std::vector<Clone> all;
  all.reserve(nodes.size());
  for (const Node& node : nodes) all.push_back(clone_of(node, chains[node.chain]));
  return all;
}

Pose Problem::T_world_cam(int node) const {
  return clone_of(nodes[node], chain_of(node)).T_world_imu * chain_of(node).rig.mounts[0].T_imu_cam;
}

std::optional<Ray> Problem::ray_of(std::span<const Clone> clones, const Pixel& pixel) const {
  const Mount& mount = chain_of(pixel.node).rig.mounts[pixel.camera];
  const std::optional<Vector3d> bearing = mount.camera.bearing({pixel.u, pixel.v});
  if (!bearing) return std::nullopt;
  const Pose T_world_row = clones[pixel.node].pose_after(mount.readout_s * mount.readout_share(pixel.v));
  return Ray{T_world_row * mount.T_imu_cam.translation, T_world_row.rotation * (mount.T_imu_cam.rotation * *bearing)};
}

void Problem::move(int root, const Pose& T_new_old) {
  for (Node& node : nodes) {
    if (stretches[node.stretch].root != root) continue;
    node.state.T_world_imu = T_new_old * node.state.T_world_imu;
    node.state.velocity = T_new_old.rotation * node.state.velocity;
  }
  for (Point& point : landmarks) {
    if (stretch_of(point.node).root == root) point.place.T_world_anchor = T_new_old * point.place.T_world_anchor;
  }
}

std::vector<ImuSample> samples_between(std::span<const ImuSample> imu, int64_t from_ns, int64_t to_ns) {
  std::vector<ImuSample> samples{sample_at(imu, from_ns)};
  for (auto next = std::ranges::upper_bound(imu, from_ns, {}, &ImuSample::t_ns);
       next != imu.end() && next->t_ns < to_ns; ++next) {
    samples.push_back(*next);
  }
  samples.push_back(sample_at(imu, to_ns));
  return samples;
}

Navigation carried_to(Navigation state, int64_t t_ns, std::span<const ImuSample> imu, const ImuAxes& axes) {
  std::vector<ImuSample> samples = samples_between(imu, std::min(state.t_ns, t_ns), std::max(state.t_ns, t_ns));
  if (t_ns < state.t_ns) std::ranges::reverse(samples);
  for (ImuSample& sample : samples) sample = axes.corrected(sample);
  static_cast<void>(integrate(state, samples, {}));
  return state;
}

}  // namespace covey::refine
