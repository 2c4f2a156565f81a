#include "wire/saved_map.h"

#include <fmt/core.h>

#include <algorithm>

#include "covey/error.h"
#include "wire/crc32.h"
#include "wire/pose_code.h"
#include "wire/wire.h"

namespace covey {
namespace {

constexpr std::string_view kMapMagic = "COVEYMAP";
constexpr const char* kCopyAgain = "Copy it again from where it was saved.";

using SharedBytes = std::shared_ptr<const std::vector<uint8_t>>;

template <class T>
std::vector<T> first_values(std::span<const uint8_t> bytes, size_t most) {
  return ByteReader(bytes).get_all<T>(std::min(bytes.size() / sizeof(T), most));
}

SavedWindow get_saved_window(ByteReader& in, const SharedBytes& owner) {
  const std::span<const uint8_t> from = in.rest();
  SavedWindow window;
  window.id = {in.get<uint64_t>(), in.get<uint32_t>()};
  window.vantage = {in.get<uint64_t>(), get_pose(in), in.get<float>(), in.get<float>()};
  ByteReader::require(window.vantage.range_m > 0 && window.vantage.drift_m2 >= 0, "range out of range");
  window.descriptor_bytes = in.get_bytes(sizeof(Descriptor) * in.get_count(0, kMaxTracks));
  window.landmark_id_bytes = in.get_bytes(sizeof(int64_t) * in.get_count(0, kMaxTracks));
  window.message = in.get_bytes(in.get_varint());
  window.record = from.first(from.size() - in.rest().size());
  window.owner = owner;
  return window;
}

void get_contents(ByteReader in, uint32_t version, const SharedBytes& owner, SavedMap& map) {
  for (int count = in.get_count(0, kMostMapWorlds); count > 0; --count) {
    const auto id = in.get<uint64_t>();
    map.worlds[id] = {in.get_text(kMaxWorldNameBytes), in.get<float>()};
  }
  for (int count = in.get_count(0, kMostMapWindows); count > 0; --count) {
    SavedWindow& window = map.windows.emplace_back(get_saved_window(in, owner));
    window.is_loaded = true;
    ByteReader::require(map.worlds.contains(window.vantage.world), "a window of no world");
  }
  map.anchors.resize(version > 1 ? in.get_count(0, kMostAnchors) : 0);
  for (AnchorRecord& anchor : map.anchors) {
    anchor = get_anchor(in);
    ByteReader::require(map.worlds.contains(anchor.frame), "an anchor of no world");
  }
  for (const EarthTie& tie :
       version > 1 && !in.at_end() ? get_earth_ties(in, kMostMapWorlds) : std::vector<EarthTie>()) {
    ByteReader::require(map.worlds.contains(tie.frame), "a place on the earth of no world");
    map.worlds.at(tie.frame).earth = tie;
  }
  ByteReader::require(in.at_end(), "bytes after the end");
}

}  // namespace

std::vector<Descriptor> SavedWindow::descriptors(size_t most) const {
  return first_values<Descriptor>(descriptor_bytes, most);
}

std::vector<int64_t> SavedWindow::landmark_ids(size_t most) const {
  return first_values<int64_t>(landmark_id_bytes, most);
}

std::optional<Snapshot> SavedWindow::open() const {
  std::optional<Snapshot> snapshot = decode(message).value_or(Packet()).snapshot;
  if (!snapshot || Id(snapshot->key.session, snapshot->last_frame) != id) return std::nullopt;
  snapshot->descriptors = descriptors();
  if (!snapshot->descriptors.empty() && snapshot->descriptors.size() != snapshot->tracks.size()) return std::nullopt;
  snapshot->home = vantage.world;
  snapshot->historical = true;
  return snapshot;
}

std::optional<SavedWindow> save_window(Snapshot snapshot, const Vantage& vantage) {
  ByteWriter out;
  out.put<uint64_t>(snapshot.key.session);
  out.put<uint32_t>(static_cast<uint32_t>(snapshot.last_frame));
  out.put<uint64_t>(vantage.world);
  put_pose(out, vantage.T_world_cam);
  out.put<float>(static_cast<float>(vantage.range_m));
  out.put<float>(static_cast<float>(vantage.drift_m2));
  out.put_varint(snapshot.descriptors.size());
  out.put_all<Descriptor>(std::exchange(snapshot.descriptors, {}));
  std::vector<int64_t> landmark_ids;
  for (const SharedTrack& track : snapshot.tracks) {
    if (track.landmark_id != kNoLandmark) landmark_ids.push_back(track.landmark_id);
  }
  out.put_varint(landmark_ids.size());
  out.put_all<int64_t>(landmark_ids);
  snapshot.home = vantage.world;
  snapshot.pulls.clear();
  snapshot.wants.clear();
  const std::vector<uint8_t> message = encode({snapshot.sender, {}, std::move(snapshot)});
  out.put_varint(message.size());
  out.put_all<uint8_t>(message);

  const auto owner = std::make_shared<const std::vector<uint8_t>>(out.take());
  try {
    ByteReader in(*owner);
    return get_saved_window(in, owner);
  } catch (const MalformedMessage&) {
    return std::nullopt;
  }
}

std::vector<uint8_t> encode_map(const SavedMap& map) {
  ByteWriter lists;
  lists.put_varint(map.worlds.size());
  for (const auto& [id, world] : map.worlds) {
    lists.put<uint64_t>(id);
    lists.put_text(world.name);
    lists.put<float>(std::min(world.age_s, 1e8F));
  }
  lists.put_varint(map.windows.size());
  const std::vector<uint8_t> worlds = lists.take();
  ByteWriter tail;
  tail.put_varint(map.anchors.size());
  for (const AnchorRecord& anchor : map.anchors) put_anchor(tail, anchor);
  std::vector<EarthTie> earth;
  for (const auto& [id, world] : map.worlds) {
    if (world.earth) earth.push_back(*world.earth);
  }
  if (!earth.empty()) put_earth_ties(tail, earth);
  uint64_t size = kMapHeaderBytes + worlds.size() + tail.bytes().size() + sizeof(uint32_t);
  for (const SavedWindow& window : map.windows) size += window.record.size();
  if (size > kMostMapBytes || map.windows.size() > kMostMapWindows || map.worlds.size() > kMostMapWorlds) {
    throw InputError("the map has grown too large for one file. Map the parts of the site separately.");
  }

  ByteWriter out;
  out.reserve(size);
  out.put_all<char>(kMapMagic);
  out.put<uint32_t>(kMapVersion);
  out.put<uint64_t>(size);
  out.put_all<uint8_t>(worlds);
  for (const SavedWindow& window : map.windows) out.put_all<uint8_t>(window.record);
  out.put_all<uint8_t>(tail.bytes());
  out.put<uint32_t>(crc32_of(out.bytes()));
  return out.take();
}

bool begins_as_map(std::span<const uint8_t> header) {
  return header.size() >= kMapMagic.size() && std::equal(kMapMagic.begin(), kMapMagic.end(), header.begin());
}

uint32_t map_version_of(std::span<const uint8_t> header) {
  return ByteReader(header.subspan(kMapMagic.size())).get<uint32_t>();
}

void check_map_header(std::span<const uint8_t> header, uint64_t size) {
  if (!begins_as_map(header)) throw InputError("is not a Covey map. Give a file that --save-map has written.");
  if (header.size() < kMapHeaderBytes) throw InputError(fmt::format("is cut short in its header. {}", kCopyAgain));
  ByteReader in(header.subspan(kMapMagic.size()));
  const auto version = in.get<uint32_t>();
  const auto stated_size = in.get<uint64_t>();
  if (version > kMapVersion) {
    throw InputError(fmt::format("is a map of version {}, and this release reads up to version {}. Upgrade Covey.",
                                 version, kMapVersion));
  }
  if (std::max(size, stated_size) > kMostMapBytes) {
    throw InputError(fmt::format("is too large: {} bytes, where a map has at most {}. {}", std::max(size, stated_size),
                                 kMostMapBytes, kCopyAgain));
  }
  if (size < stated_size) {
    throw InputError(fmt::format("is cut short: it has {} of its {} bytes. {}", size, stated_size, kCopyAgain));
  }
  if (size > stated_size || version == 0 || size < kMapHeaderBytes + sizeof(uint32_t)) {
    throw InputError(fmt::format("has been altered: its header does not fit its {} bytes. {}", size, kCopyAgain));
  }
}

SavedMap decode_map(std::vector<uint8_t> bytes) {
  check_map_header(bytes, bytes.size());
  const auto owner = std::make_shared<const std::vector<uint8_t>>(std::move(bytes));
  const std::span<const uint8_t> checked = std::span(*owner).first(owner->size() - sizeof(uint32_t));
  SavedMap map;
  map.checksum = ByteReader(std::span(*owner).last(sizeof(uint32_t))).get<uint32_t>();
  if (map.checksum != crc32_of(checked)) {
    throw InputError(fmt::format("has been altered: its checksum does not match. {}", kCopyAgain));
  }
  try {
    get_contents(ByteReader(checked.subspan(kMapHeaderBytes)), map_version_of(checked), owner, map);
  } catch (const MalformedMessage& fault) {
    throw InputError(fmt::format("is not a valid map ({}). Save it again with --save-map.", fault.what()));
  }
  return map;
}

}  // namespace covey
