#pragma once

#include <map>
#include <memory>

#include "wire/anchor_record.h"
#include "wire/earth_tie.h"
#include "wire/snapshot.h"

namespace covey {

/// docs/reference/protocol.md describes this version.
inline constexpr uint32_t kMapVersion = 2;
inline constexpr size_t kMapHeaderBytes = 20;
inline constexpr uint64_t kMostMapBytes = uint64_t{1} << 33U;
inline constexpr int kMostMapWindows = 1'000'000;
inline constexpr int kMostMapWorlds = 10'000;

/// Where a window was taken, and how well that is known.
struct Vantage {
  WorldId world = 0;
  Pose T_world_cam;
  double range_m = 0;   ///< Of the scene.
  double drift_m2 = 0;  ///< The variance that the window's drift gives a point at that range.
};

/// One window of a map. It stays encoded until it is needed, so a large map is quick to load.
struct SavedWindow {
  using Id = std::pair<uint64_t, int64_t>;  ///< Its robot's session, and its last frame.

  Id id;
  Vantage vantage;
  bool is_loaded = false;  ///< It comes unchanged from a map that was read.
  std::shared_ptr<const std::vector<uint8_t>> owner;
  std::span<const uint8_t> record;  ///< All of the window. It and the next three lie in `owner`.
  std::span<const uint8_t> descriptor_bytes;
  std::span<const uint8_t> landmark_id_bytes;
  std::span<const uint8_t> message;

  /// Of the first tracks, which are the oldest.
  [[nodiscard]] std::vector<Descriptor> descriptors(size_t most = SIZE_MAX) const;
  [[nodiscard]] std::vector<int64_t> landmark_ids(size_t most = SIZE_MAX) const;
  /// Nothing if the message is malformed.
  [[nodiscard]] std::optional<Snapshot> open() const;
};

struct SavedMap {
  struct World {
    std::string name;
    float age_s = 0;
    std::optional<EarthTie> earth = {};  ///< Its frame is this world.
  };

  std::map<WorldId, World> worlds;
  std::vector<SavedWindow> windows;
  std::vector<AnchorRecord> anchors = {};  ///< By name. Those that were removed stay, so that no peer brings them back.
  uint32_t checksum = 0;                   ///< Of the bytes that it was read from.
};

/// The window becomes part of the vantage's world for good: it no longer knows the merges that brought it there.
/// Nothing if its numbers are out of the format's range.
[[nodiscard]] std::optional<SavedWindow> save_window(Snapshot snapshot, const Vantage& vantage);

/// Throws InputError for a map that is too large.
[[nodiscard]] std::vector<uint8_t> encode_map(const SavedMap& map);

/// Whether these first bytes are those of a map, of any version.
[[nodiscard]] bool begins_as_map(std::span<const uint8_t> header);
/// Of a whole header.
[[nodiscard]] uint32_t map_version_of(std::span<const uint8_t> header);
/// Throws InputError unless the first kMapHeaderBytes are those of a map of this size that can be read.
void check_map_header(std::span<const uint8_t> header, uint64_t size);
/// Throws InputError, with the cause and the remedy.
[[nodiscard]] SavedMap decode_map(std::vector<uint8_t> bytes);

}  // namespace covey
