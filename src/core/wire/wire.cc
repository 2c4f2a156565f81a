#include "wire/wire.h"

#include <algorithm>
#include <array>

#include "geometry/lens.h"
#include "wire/covariance_code.h"
#include "wire/pose_code.h"

namespace covey {
namespace {

using Magic = std::array<char, 3>;
constexpr Magic kMagic = {'C', 'V', 'Y'};
constexpr int kMaxImageSide = 65535;
constexpr uint8_t kHistoricalFlag = 1;
constexpr uint8_t kDescriptorsFlag = 2;
constexpr uint8_t kNewsOnlyFlag = 4;
constexpr int kMostMembersOfVersion2 = 6;
/// Earlier versions tell no age, but count keyframes, which come about so often.
constexpr float kUsualKeyframeS = 0.15F;

/// A reader skips the sections that it does not know, and what follows the fields that it knows in any other.
enum class Section : uint8_t { kNews = 1, kWindow, kBeacon, kAnchors, kRanges, kEarth };
constexpr int kMostSections = 64;

constexpr int kLastLensModel = std::ssize(lens::kModels) - 1;
/// Added to a lens's model if its fixed coefficients follow its parameters.
constexpr int kFixedDistortionFlag = 64;

/// A pixel coordinate is 16 bits across the image and a margin of 1/16 on each side: 0.013 px at a width of 752.
uint16_t quantize(float pixel, int side) {
  return static_cast<uint16_t>(std::clamp(std::lround((16.0 * pixel / side + 1) * 65535 / 18), 0L, 65535L));
}
float dequantize(uint16_t code, int side) { return static_cast<float>((code * 18.0 / 65535 - 1) * side / 16); }

void put_key(ByteWriter& out, const WindowKey& key) {
  out.put<uint64_t>(key.session);
  out.put<uint32_t>(key.number);
}
WindowKey get_key(ByteReader& in) { return {in.get<uint64_t>(), in.get<uint32_t>()}; }

void put_world(ByteWriter& out, const WorldNews::World& world) {
  out.put<uint64_t>(world.id);
  if (world.id == kKnownWorldId) return;
  out.put_text(world.name);
  out.put<uint32_t>(world.rank);
  out.put<float>(world.age_s);
}
WorldNews::World get_world(ByteReader& in) {
  const auto id = in.get<uint64_t>();
  if (id == kKnownWorldId) return {};
  return {id, in.get_text(kMaxWorldNameBytes), in.get<uint32_t>(), in.get<float>()};
}

void put_news(ByteWriter& out, const WorldNews& news) {
  out.put_varint(news.worlds.size());
  for (const WorldNews::World& world : news.worlds) put_world(out, world);
  out.put_varint(news.claims.size());
  for (const MergeClaim& claim : news.claims) {
    for (const uint64_t id : {claim.id, claim.from, claim.to}) out.put<uint64_t>(id);
    put_transform(out, claim.transform);
    out.put<uint32_t>(claim.serial);
    out.put<uint32_t>(claim.support);
    out.put_varint(claim.denied ? 1 : 0);
  }
}
WorldNews get_news(ByteReader& in) {
  WorldNews news;
  news.worlds.resize(in.get_count(0, kMostWorldsTold));
  for (WorldNews::World& world : news.worlds) world = get_world(in);
  news.claims.resize(in.get_count(0, kMostClaimsTold));
  for (MergeClaim& claim : news.claims) {
    claim = {in.get<uint64_t>(), in.get<uint64_t>(), in.get<uint64_t>(),     get_transform(in),
             in.get<uint32_t>(), in.get<uint32_t>(), in.get_count(0, 1) == 1};
  }
  return news;
}

/// Version 2 tells of the sender's world, and of some that have become part of it. Each of those is a claim.
WorldNews get_news_of_version_2(ByteReader& in) {
  WorldNews news{{get_world(in)}, {}};
  news.claims.resize(in.get_count(0, kMostMembersOfVersion2));
  for (MergeClaim& claim : news.claims) {
    claim.from = in.get<uint64_t>();
    claim.to = news.worlds[0].id;
    claim.id = hash_of(std::to_string(claim.from) + " " + std::to_string(claim.to));
    claim.transform = get_transform(in);
  }
  return news;
}

void put_window(ByteWriter& out, const Window& window) {
  out.put_varint(window.mounts.size());
  for (const Mount& mount : window.mounts) {
    const bool has_fixed = std::ranges::any_of(mount.camera.fixed_distortion, [](double k) { return k != 0; });
    out.put_varint(static_cast<int>(mount.camera.model) + (has_fixed ? kFixedDistortionFlag : 0));
    out.put_varint(mount.camera.width);
    out.put_varint(mount.camera.height);
    for (const double value : mount.camera.parameters) out.put<float>(static_cast<float>(value));
    if (has_fixed) {
      for (const double value : mount.camera.fixed_distortion) out.put<float>(static_cast<float>(value));
    }
    put_pose(out, mount.T_imu_cam);
  }
  out.put_varint(window.clones.size());
  for (const Clone& clone : window.clones) put_pose(out, clone.T_world_imu);
}

Window get_window(ByteReader& in) {
  Window window;
  window.mounts.resize(in.get_count(1, kMaxCameras));
  for (Mount& mount : window.mounts) {
    const int lens = in.get_count(0, kFixedDistortionFlag + kLastLensModel);
    ByteReader::require(lens % kFixedDistortionFlag <= kLastLensModel, "unknown lens");
    mount.camera.model = static_cast<Distortion>(lens % kFixedDistortionFlag);
    mount.camera.width = in.get_count(1, kMaxImageSide);
    mount.camera.height = in.get_count(1, kMaxImageSide);
    for (double& value : mount.camera.parameters) value = in.get<float>();
    if (lens >= kFixedDistortionFlag) {
      for (double& value : mount.camera.fixed_distortion) value = in.get<float>();
    }
    ByteReader::require(mount.camera.parameters.head<2>().minCoeff() >= 1 && mount.camera.focal_px() >= 1 &&
                            std::isfinite(mount.camera.focal_px()),
                        "focal length out of range");
    mount.T_imu_cam = get_pose(in);
  }
  window.clones.resize(in.get_count(1, kMaxClones));
  for (Clone& clone : window.clones) clone.T_world_imu = get_pose(in);
  return window;
}

void put_tracks(ByteWriter& out, const Snapshot& snapshot) {
  out.put_varint(snapshot.tracks.size());
  uint64_t last_id = 0;
  for (const SharedTrack& track : snapshot.tracks) {
    out.put_varint(static_cast<uint64_t>(track.id) - last_id);
    last_id = track.id;
    out.put_varint(static_cast<uint64_t>(track.landmark_id) + 1);
    out.put_varint(track.landmark + 1);
    out.put_varint(track.observation_count);
    for (const Observation& o : snapshot.observations_of(track)) {
      const Camera& camera = snapshot.window.mounts[o.camera].camera;
      out.put<uint8_t>(static_cast<uint8_t>(o.slot * kMaxCameras + o.camera));
      out.put<uint16_t>(quantize(o.u, camera.width));
      out.put<uint16_t>(quantize(o.v, camera.height));
    }
  }
}

void get_tracks(ByteReader& in, Snapshot& snapshot) {
  const Window& window = snapshot.window;
  uint64_t id = 0;
  for (int count = in.get_count(1, kMaxTracks); count > 0; --count) {
    SharedTrack track;
    id += in.get_varint();
    track.id = static_cast<int64_t>(id);
    ByteReader::require(snapshot.tracks.empty() || track.id > snapshot.tracks.back().id, "tracks out of order");
    track.landmark_id = static_cast<int64_t>(in.get_varint() - 1);
    track.landmark = in.get_count(0, static_cast<int>(snapshot.landmarks.size())) - 1;
    track.first_observation = static_cast<int>(snapshot.observations.size());
    track.observation_count = in.get_count(1, kMaxClones * kMaxCameras);
    for (int i = 0, last_image = -1; i < track.observation_count; ++i) {
      const int image = in.get<uint8_t>();
      Observation o{static_cast<int16_t>(image / kMaxCameras), static_cast<int16_t>(image % kMaxCameras)};
      ByteReader::require(
          image > last_image && o.slot < std::ssize(window.clones) && o.camera < std::ssize(window.mounts),
          "no such image");
      last_image = image;
      o.u = dequantize(in.get<uint16_t>(), window.mounts[o.camera].camera.width);
      o.v = dequantize(in.get<uint16_t>(), window.mounts[o.camera].camera.height);
      snapshot.observations.push_back(o);
    }
    snapshot.tracks.push_back(track);
  }
  snapshot.tracks.shrink_to_fit();
  snapshot.observations.shrink_to_fit();
}

Snapshot get_snapshot(ByteReader& in, uint8_t flags, Packet& packet) {
  const int version = packet.version;
  Snapshot snapshot;
  snapshot.historical = (flags & kHistoricalFlag) != 0;
  snapshot.sender = packet.sender;
  snapshot.key.session = hash_of(snapshot.sender);
  std::optional<Pose> T_home_world;  // Version 3 tells a window in the world that its home has become part of.
  if (version > 1) {
    snapshot.key = get_key(in);
    if (version == 2) packet.news = get_news_of_version_2(in);
    snapshot.home = version == 2 ? packet.news.worlds[0].id : in.get<uint64_t>();
    if (version == 3) {
      const bool has_moved = in.get<uint64_t>() != snapshot.home;
      const Pose T_world_home = get_transform(in).T;
      if (has_moved) T_home_world = T_world_home.inverse();
    }
    if (version > 3) {
      snapshot.age_s = get_age(in);
      snapshot.pulls.resize(in.get_count(0, kMostTiesTold));
      for (Pull& pull : snapshot.pulls) {
        pull.frame = in.get<uint64_t>();
        for (double& value : pull.drift) value = in.get<float>();
      }
    }
    snapshot.wants.resize(in.get_count(0, kMostWindowsAsked));
    for (WindowKey& key : snapshot.wants) key = get_key(in);
    snapshot.frames = in.get_count(1, kMaxClones);
  }
  snapshot.last_frame = in.get<uint32_t>();
  if (version < 4) snapshot.age_s = kUsualKeyframeS * static_cast<float>(snapshot.last_frame);
  snapshot.sigma_px = in.get<float>();
  ByteReader::require(snapshot.sigma_px >= 1e-3F, "pixel noise out of range");
  snapshot.window = get_window(in);
  snapshot.landmarks.resize(in.get_count(0, kMaxSharedLandmarks));
  for (Vector3d& landmark : snapshot.landmarks) landmark = get_vector<double>(in);
  const int size = snapshot.landmark_col(static_cast<int>(snapshot.landmarks.size()));
  if (version > 1) {
    snapshot.covariance = get_covariance(in, size);
  } else {
    snapshot.covariance = {size, in.get_all<float>(CovarianceFactor::packed_size(size))};
    snapshot.frames = static_cast<int>(snapshot.window.clones.size());
  }
  get_tracks(in, snapshot);
  if ((flags & kDescriptorsFlag) != 0) snapshot.descriptors = in.get_all<Descriptor>(snapshot.tracks.size());
  ByteReader::require(!T_home_world || move_snapshot(snapshot, {*T_home_world}), "no covariance");
  return snapshot;
}

void get_section(uint64_t tag, ByteReader in, Packet& packet) {
  const auto is = [tag](Section section) { return tag == static_cast<uint64_t>(section); };
  if (is(Section::kNews)) packet.news = get_news(in);
  if (is(Section::kWindow)) {
    const auto flags = in.get<uint8_t>();
    packet.snapshot = get_snapshot(in, flags, packet);
  }
  if (is(Section::kBeacon)) packet.beacon = get_beacon(in);
  if (is(Section::kAnchors)) {
    packet.anchors.resize(in.get_count(0, kMostAnchorsTold));
    for (AnchorRecord& anchor : packet.anchors) anchor = get_anchor(in);
  }
  if (is(Section::kRanges)) packet.ranges = get_range_news(in);
  if (is(Section::kEarth)) packet.earth = get_earth_ties(in, kMostEarthTiesTold);
}

/// Fills in the version and the sender. Returns the flags, which only earlier versions have here.
uint8_t get_heading(ByteReader& in, Packet& packet) {
  ByteReader::require(in.get<Magic>() == kMagic, "another protocol");
  packet.version = in.get_count(1, kProtocolVersion);
  const uint8_t flags = packet.version < 4 ? in.get<uint8_t>() : 0;
  packet.sender = in.get_text(kMaxNameBytes);
  return flags;
}

void get_earlier_packet(ByteReader& in, uint8_t flags, Packet& packet) {
  ByteReader::require(flags <= (packet.version < 3 ? kHistoricalFlag + kDescriptorsFlag : kNewsOnlyFlag),
                      "unknown flag");
  if (packet.version == 3) packet.news = get_news(in);
  if (flags != kNewsOnlyFlag) packet.snapshot = get_snapshot(in, flags, packet);
}

Packet get_packet(ByteReader& in) {
  Packet packet;
  const uint8_t flags = get_heading(in, packet);
  if (packet.version < 4) {
    get_earlier_packet(in, flags, packet);
  } else {
    for (int sections = in.get_count(0, kMostSections); sections > 0; --sections) {
      const uint64_t tag = in.get_varint();
      get_section(tag, ByteReader(in.get_bytes(in.get_varint())), packet);
    }
  }
  ByteReader::require(in.at_end(), "bytes after the end");
  return packet;
}

void put_snapshot(ByteWriter& out, const Snapshot& snapshot) {
  out.put<uint8_t>((snapshot.historical ? kHistoricalFlag : 0) + (snapshot.descriptors.empty() ? 0 : kDescriptorsFlag));
  put_key(out, snapshot.key);
  out.put<uint64_t>(snapshot.home);
  out.put<float>(snapshot.age_s);
  out.put_varint(snapshot.pulls.size());
  for (const Pull& pull : snapshot.pulls) {
    out.put<uint64_t>(pull.frame);
    for (const double value : pull.drift) out.put<float>(static_cast<float>(value));
  }
  out.put_varint(snapshot.wants.size());
  for (const WindowKey& key : snapshot.wants) put_key(out, key);
  out.put_varint(snapshot.frames);
  out.put<uint32_t>(static_cast<uint32_t>(snapshot.last_frame));
  out.put<float>(snapshot.sigma_px);
  put_window(out, snapshot.window);
  out.put_varint(snapshot.landmarks.size());
  for (const Vector3d& landmark : snapshot.landmarks) put_point(out, landmark);
  put_covariance(out, snapshot.covariance);
  put_tracks(out, snapshot);
  out.put_all<Descriptor>(snapshot.descriptors);
}

}  // namespace

std::vector<uint8_t> encode(const Packet& packet) {
  std::vector<std::pair<Section, ByteWriter>> sections;
  const auto add = [&sections](Section section) -> ByteWriter& {
    return sections.emplace_back(section, ByteWriter()).second;
  };
  if (!packet.news.worlds.empty() || !packet.news.claims.empty()) put_news(add(Section::kNews), packet.news);
  if (packet.snapshot) put_snapshot(add(Section::kWindow), *packet.snapshot);
  if (packet.beacon) put_beacon(add(Section::kBeacon), *packet.beacon);
  if (!packet.anchors.empty()) {
    ByteWriter& out = add(Section::kAnchors);
    out.put_varint(packet.anchors.size());
    for (const AnchorRecord& anchor : packet.anchors) put_anchor(out, anchor);
  }
  if (!packet.ranges.radios.empty()) put_range_news(add(Section::kRanges), packet.ranges);
  if (!packet.earth.empty()) put_earth_ties(add(Section::kEarth), packet.earth);

  ByteWriter out;
  out.put<Magic>(kMagic);
  out.put<uint8_t>(kProtocolVersion);
  out.put_text(packet.sender);
  out.put_varint(sections.size());
  for (const auto& [section, content] : sections) {
    out.put_varint(static_cast<uint64_t>(section));
    out.put_varint(content.bytes().size());
    out.put_all<uint8_t>(content.bytes());
  }
  return out.take();
}

std::optional<Packet> decode(std::span<const uint8_t> bytes) {
  ByteReader in(bytes);
  try {
    return get_packet(in);
  } catch (const MalformedMessage&) {
    return std::nullopt;
  }
}

std::optional<std::string> sender_of(std::span<const uint8_t> bytes) {
  ByteReader in(bytes);
  try {
    Packet packet;
    get_heading(in, packet);
    return packet.sender;
  } catch (const MalformedMessage&) {
    return std::nullopt;
  }
}

}  // namespace covey
