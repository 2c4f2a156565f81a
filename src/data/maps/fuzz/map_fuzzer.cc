// The reader of maps. Most inputs get a right size and checksum, so that they reach what lies behind those.

#include <algorithm>
#include <cstdlib>

#include "covey/error.h"
#include "wire/bytes.h"
#include "wire/crc32.h"
#include "wire/saved_map.h"

extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t max_size);

namespace covey {
namespace {

std::vector<uint8_t> valid_map() {
  Snapshot snapshot;
  snapshot.sender = "a";
  Camera& camera = snapshot.window.mounts.emplace_back().camera;
  camera.width = camera.height = 500;
  camera.parameters << 458, 457, 250, 250, 0, 0, 0, 0;
  snapshot.window.clones.resize(1);
  const int size = snapshot.window.size();
  snapshot.covariance = CovarianceFactor::bound(Eigen::MatrixXd::Identity(size, size)).value();
  snapshot.tracks = {{1, 7, kNoSlot, 0, 1}};
  snapshot.observations.resize(1);
  snapshot.descriptors.resize(1);
  const SavedWindow window = save_window(snapshot, {5, {}, 3, 1}).value();
  if (!window.open()) std::abort();
  return encode_map({{{5, {"w", 2}}}, {window}, {{.name = "door", .creator = "a", .frame = 5}}});
}

void seal(std::span<uint8_t> bytes) {
  const uint64_t size = bytes.size();
  if (size < kMapHeaderBytes + sizeof(uint32_t)) return;
  std::memcpy(&bytes[kMapHeaderBytes - sizeof(size)], &size, sizeof(size));
  const uint32_t checksum = crc32_of(bytes.first(size - sizeof(checksum)));
  std::memcpy(&bytes[size - sizeof(checksum)], &checksum, sizeof(checksum));
}

void check(const SavedMap& map) {
  for (const AnchorRecord& anchor : map.anchors) {
    if (!map.worlds.contains(anchor.frame) || !anchor.covariance.allFinite()) std::abort();
  }
  for (const SavedWindow& window : map.windows) {
    const std::optional<Snapshot> snapshot = window.open();
    const bool fits =
        !snapshot || snapshot->descriptors.empty() || snapshot->descriptors.size() == snapshot->tracks.size();
    if (!fits || !map.worlds.contains(window.vantage.world) || !window.vantage.T_world_cam.rotation.allFinite() ||
        window.landmark_ids().size() * sizeof(int64_t) != window.landmark_id_bytes.size()) {
      std::abort();
    }
  }
}

}  // namespace
}  // namespace covey

extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t max_size, unsigned seed) {
  static const std::vector<uint8_t> valid = covey::valid_map();
  if (seed % 16 == 0 && valid.size() <= max_size) size = std::copy(valid.begin(), valid.end(), data) - data;
  size = LLVMFuzzerMutate(data, size, max_size);
  if (seed % 7 != 0) covey::seal({data, size});
  return size;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    covey::check(covey::decode_map({data, data + size}));
  } catch (const covey::InputError&) {
    return 0;
  }
  return 0;
}
