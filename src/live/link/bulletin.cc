#include "link/bulletin.h"

#include <algorithm>
#include <array>

#include "wire/pose_code.h"

namespace covey::live {
namespace {

using BulletinMagic = std::array<char, 4>;
constexpr BulletinMagic kBulletinMagic{'C', 'V', 'W', 1};
constexpr uint8_t kBulletinTag = 1;
constexpr uint8_t kSceneryTag = 2;
constexpr double kCentimetresPerMetre = 100;
constexpr double kLargestTold = 1e8;

/// A robot that has diverged must still be able to say so.
double tellable(double value) {
  return std::isnan(value) ? kLargestTold : std::clamp(value, -kLargestTold, kLargestTold);
}

void put_real(ByteWriter& out, double value) { out.put<float>(static_cast<float>(tellable(value))); }

void put_words(ByteWriter& out, const std::string& text) {
  out.put_text(text.size() <= kMostTextBytesTold ? text : text.substr(0, kMostTextBytesTold - 3) + "...");
}

std::string get_words(ByteReader& in) {
  const std::span<const uint8_t> text = in.get_bytes(in.get_count(0, kMostTextBytesTold));
  return {text.begin(), text.end()};
}

/// As steps from the point before, which take three bytes along a path.
void put_steps(ByteWriter& out, std::span<const Vector3d> points) {
  points = points.last(std::min(points.size(), kMostPointsTold));
  out.put_varint(points.size());
  std::array<int64_t, 3> at_cm{};
  for (const Vector3d& point : points) {
    for (int axis = 0; axis < 3; ++axis) {
      const int64_t step = std::llround(kCentimetresPerMetre * tellable(point[axis])) - at_cm[axis];
      out.put_varint(step < 0 ? -2 * step - 1 : 2 * step);
      at_cm[axis] += step;
    }
  }
}

std::vector<Vector3d> get_steps(ByteReader& in) {
  std::vector<Vector3d> points(in.get_count(0, kMostPointsTold));
  Vector3d at_cm = Vector3d::Zero();
  for (Vector3d& point : points) {
    for (double& value : at_cm) {
      const uint64_t code = in.get_varint();
      const auto half = static_cast<double>(code >> 1U);
      value += code % 2 == 0 ? half : -half - 1;
    }
    point = at_cm / kCentimetresPerMetre;
    ByteReader::require(point.lpNorm<Eigen::Infinity>() <= kLargestTold, "point out of range");
  }
  return points;
}

ByteWriter begin_telling(uint8_t tag, const Byline& byline) {
  ByteWriter out;
  out.put<BulletinMagic>(kBulletinMagic);
  out.put<uint8_t>(tag);
  put_words(out, byline.robot);
  out.put<uint64_t>(byline.run);
  out.put_varint(byline.serial);
  out.put_varint(byline.home);
  return out;
}

void put_fix(ByteWriter& out, const Bulletin::Fix& fix) {
  put_words(out, fix.world);
  put_point(out, fix.T_world_home.translation.unaryExpr(&tellable));
  put_real(out, yaw_of(fix.T_world_home.rotation));
  put_point(out, fix.position.unaryExpr(&tellable));
  for (int row = 0; row < 3; ++row) {
    for (int col = 0; col <= row; ++col) put_real(out, fix.covariance(row, col));
  }
  put_real(out, fix.speed_m_s);
  put_real(out, fix.age_s);
}

Bulletin::Fix get_fix(ByteReader& in) {
  Bulletin::Fix fix;
  fix.world = get_words(in);
  fix.T_world_home.translation = get_vector<double>(in);
  fix.T_world_home.rotation = exp_so3({0, 0, in.get<float>()});
  fix.position = get_vector<double>(in);
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j <= i; ++j) fix.covariance(i, j) = fix.covariance(j, i) = in.get<float>();
  }
  fix.speed_m_s = in.get<float>();
  fix.age_s = get_age(in);
  return fix;
}

Bulletin get_bulletin(ByteReader& in, Byline byline) {
  Bulletin bulletin{std::move(byline)};
  bulletin.status = static_cast<Status>(in.get_count(0, static_cast<int>(Status::kCoasting)));
  bulletin.verdict = static_cast<Verdict>(in.get_count(0, static_cast<int>(Verdict::kLost)));
  if (in.get_count(0, 1) == 1) bulletin.fix = get_fix(in);
  bulletin.troubles.resize(in.get_count(0, kMostTroublesTold));
  for (Bulletin::Trouble& trouble : bulletin.troubles) trouble = {in.get_count(0, 1) == 1, get_words(in)};
  bulletin.peers = in.get_varint();
  bulletin.bytes_sent = in.get_varint();
  bulletin.worst_loss = in.get<float>();
  return bulletin;
}

Scenery get_scenery(ByteReader& in, Byline byline) {
  Scenery scenery{std::move(byline)};
  scenery.path = get_steps(in);
  scenery.landmarks = get_steps(in);
  const std::vector<Vector3d> places = get_steps(in);
  ByteReader::require(places.size() <= kMostPlacesTold, "too many anchors");
  for (const Vector3d& position : places) scenery.anchors.push_back({get_words(in), position});
  return scenery;
}

}  // namespace

std::vector<uint8_t> encode_for_listeners(const Bulletin& bulletin) {
  ByteWriter out = begin_telling(kBulletinTag, bulletin.byline);
  out.put_varint(static_cast<uint64_t>(bulletin.status));
  out.put_varint(static_cast<uint64_t>(bulletin.verdict));
  out.put_varint(bulletin.fix ? 1 : 0);
  if (bulletin.fix) put_fix(out, *bulletin.fix);
  const auto troubles = std::span(bulletin.troubles).first(std::min(bulletin.troubles.size(), kMostTroublesTold));
  out.put_varint(troubles.size());
  for (const Bulletin::Trouble& trouble : troubles) {
    out.put_varint(trouble.is_error ? 1 : 0);
    put_words(out, trouble.text);
  }
  out.put_varint(bulletin.peers);
  out.put_varint(bulletin.bytes_sent);
  put_real(out, bulletin.worst_loss);
  return out.take();
}

std::vector<uint8_t> encode_for_listeners(const Scenery& scenery) {
  ByteWriter out = begin_telling(kSceneryTag, scenery.byline);
  put_steps(out, scenery.path);
  put_steps(out, scenery.landmarks);
  const auto anchors = std::span(scenery.anchors).first(std::min(scenery.anchors.size(), kMostPlacesTold));
  std::vector<Vector3d> positions(anchors.size());
  std::ranges::transform(anchors, positions.begin(), &Scenery::Place::position);
  put_steps(out, positions);
  for (const Scenery::Place& anchor : anchors) put_words(out, anchor.name);
  return out.take();
}

std::optional<std::variant<Bulletin, Scenery>> decode_for_listener(std::span<const uint8_t> bytes) {
  ByteReader in(bytes);
  try {
    ByteReader::require(in.get<BulletinMagic>() == kBulletinMagic, "another protocol");
    const int tag = in.get_count(kBulletinTag, kSceneryTag);
    Byline byline{in.get_text(kMostTextBytesTold), in.get<uint64_t>(), in.get_varint(), in.get_varint()};
    if (tag == kBulletinTag) return get_bulletin(in, std::move(byline));
    return get_scenery(in, std::move(byline));
  } catch (const MalformedMessage&) {
    return std::nullopt;
  }
}

}  // namespace covey::live
