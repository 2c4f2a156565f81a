// The decoder of team messages. What it accepts must be finite, and safe to index.

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "wire/wire.h"

extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t max_size);

namespace covey {
namespace {

void require(bool holds) {
  if (!holds) std::abort();
}

/// Small, and with every part that a message can have.
std::vector<uint8_t> valid_message() {
  Snapshot snapshot;
  snapshot.sender = "a";
  snapshot.historical = true;
  snapshot.key = {1, 2};
  snapshot.wants = {{3, 4}};
  snapshot.home = 6;
  snapshot.pulls = {{5}};
  snapshot.frames = 2;
  snapshot.last_frame = 9;
  Camera& camera = snapshot.window.mounts.emplace_back().camera;
  camera.width = 752;
  camera.height = 480;
  camera.parameters << 458, 457, 367, 248, 0, 0, 0, 0;
  snapshot.window.clones.resize(2);
  snapshot.landmarks = {{0, 0, 3}};
  const int size = snapshot.landmark_col(1);
  snapshot.covariance = CovarianceFactor::bound(Eigen::MatrixXd::Identity(size, size)).value();
  snapshot.tracks = {{1, 7, 0, 0, 2}};
  snapshot.observations.resize(2);
  snapshot.observations[1].slot = 1;
  snapshot.descriptors.resize(1);
  const WorldTransform tie{Pose(), Eigen::Matrix4d::Identity()};
  Beacon beacon;
  beacon.ties = {{5, tie, tie}};
  beacon.echoes = {{3, 4}};
  std::vector<uint8_t> bytes = encode({"a",
                                       {{{5, "w", 1, 2}}, {{7, 6, 5, tie, 1, 2}}},
                                       snapshot,
                                       beacon,
                                       {{"door", "a"}},
                                       {{{"tag"}}, {{1, "b", 2}}},
                                       {{1, 2, 6, {6.4e6, 0, 0}, tie}}});
  require(decode(bytes).has_value());
  return bytes;
}

void check(const Snapshot& snapshot) {
  const Window& window = snapshot.window;
  const int size = snapshot.landmark_col(static_cast<int>(snapshot.landmarks.size()));
  require(snapshot.covariance.size == size && snapshot.covariance.packed.size() == CovarianceFactor::packed_size(size));
  for (const float value : snapshot.covariance.packed) require(std::isfinite(value));
  for (const Clone& clone : window.clones) {
    require(clone.T_world_imu.rotation.allFinite() && clone.T_world_imu.translation.allFinite());
  }
  for (const Vector3d& landmark : snapshot.landmarks) require(landmark.allFinite());
  for (const Pull& pull : snapshot.pulls) require(pull.drift.allFinite());
  require(snapshot.descriptors.empty() || snapshot.descriptors.size() == snapshot.tracks.size());
  for (const SharedTrack& track : snapshot.tracks) {
    require(track.landmark < std::ssize(snapshot.landmarks));
    for (const Observation& seen : snapshot.observations_of(track)) {
      require(seen.slot < std::ssize(window.clones) && seen.camera < std::ssize(window.mounts));
      require(std::isfinite(seen.u) && std::isfinite(seen.v));
    }
  }
}

void check(const Packet& packet) {
  for (const MergeClaim& claim : packet.news.claims) require(claim.transform.covariance.allFinite());
  for (const AnchorRecord& anchor : packet.anchors)
    require(anchor.covariance.allFinite() && anchor.T_frame_anchor.rotation.allFinite());
  if (packet.beacon) require(packet.beacon->covariance.allFinite() && packet.beacon->T_home_imu.rotation.allFinite());
  if (packet.snapshot) check(*packet.snapshot);
}

}  // namespace
}  // namespace covey

/// Chance would take long to find a whole message, so some mutations start from one.
extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t max_size, unsigned seed) {
  static const std::vector<uint8_t> valid = covey::valid_message();
  if (seed % 16 == 0 && valid.size() <= max_size) size = std::copy(valid.begin(), valid.end(), data) - data;
  return LLVMFuzzerMutate(data, size, max_size);
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (const auto packet = covey::decode({data, size})) covey::check(*packet);
  return 0;
}
