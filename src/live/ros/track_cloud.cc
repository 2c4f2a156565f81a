#include "ros/track_cloud.h"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <cstddef>
#include <cstring>

#include "covey/error.h"

namespace covey::live {
namespace {

constexpr uint8_t kFloat32Field = 7;
constexpr uint8_t kFloat64Field = 8;
constexpr int64_t kLargestExactId = int64_t{1} << 53;

struct CloudPoint {
  float u;
  float v;
  double track_id;
  double landmark_id;
};

struct FieldType {
  size_t bytes;
  double (*read)(const uint8_t*);
};

template <class T>
constexpr FieldType kFieldTypeOf{sizeof(T), [](const uint8_t* at) {
                                   T value;
                                   std::memcpy(&value, at, sizeof(value));
                                   return static_cast<double>(value);
                                 }};

/// In the order of PointField's constants, which start at 1.
constexpr std::array kFieldTypes{kFieldTypeOf<int8_t>,   kFieldTypeOf<uint8_t>, kFieldTypeOf<int16_t>,
                                 kFieldTypeOf<uint16_t>, kFieldTypeOf<int32_t>, kFieldTypeOf<uint32_t>,
                                 kFieldTypeOf<float>,    kFieldTypeOf<double>,  kFieldTypeOf<int64_t>,
                                 kFieldTypeOf<uint64_t>};

const msg::PointField* find_field(const msg::PointCloud2& cloud, std::string_view name) {
  for (const msg::PointField& field : msg::elements(cloud.fields)) {
    if (field.name != name) continue;
    if (field.datatype < 1 || field.datatype > kFieldTypes.size() ||
        field.offset + kFieldTypes[field.datatype - 1].bytes > cloud.point_step) {
      throw InputError(fmt::format("the cloud's field {} is of no known type, or reaches past point_step", name));
    }
    return &field;
  }
  return nullptr;
}

double read_field(const msg::PointField& field, const uint8_t* point) {
  const double value = kFieldTypes[field.datatype - 1].read(point + field.offset);
  if (!(std::abs(value) <= static_cast<double>(kLargestExactId))) {
    throw InputError(fmt::format("the cloud has a {} of {}", field.name, value));
  }
  return value;
}

/// An integer of 64 bits keeps all of them, which a double would not.
int64_t read_id(const msg::PointField& field, const uint8_t* point) {
  if (field.datatype <= kFloat64Field) return std::llround(read_field(field, point));
  int64_t id = 0;
  std::memcpy(&id, point + field.offset, sizeof(id));
  return id;
}

template <class Fields>
msg::PointCloud2 row_of_points(const msg::Header& header, const Fields& fields, uint32_t step,
                               std::vector<uint8_t>& bytes) {
  const auto size = static_cast<uint32_t>(bytes.size());
  msg::PointCloud2 cloud{header, 1, size / step, {}, false, step, size, {}, true};
  msg::lend(cloud.fields, fields);
  msg::lend(cloud.data, bytes);
  return cloud;
}

}  // namespace

std::vector<TrackPoint> tracks_of(const msg::PointCloud2& cloud) {
  const uint64_t count = uint64_t{cloud.width} * cloud.height;
  if (count == 0) return {};
  if (count > kMaxCloudTracks)
    throw InputError(fmt::format("the cloud has {} points; send at most {}", count, kMaxCloudTracks));
  if (cloud.is_bigendian) throw InputError("the cloud is big-endian; send it little-endian");
  if (uint64_t{cloud.width} * cloud.point_step > cloud.row_step ||
      uint64_t{cloud.height} * cloud.row_step > cloud.data._length) {
    throw InputError("the cloud's size and steps do not fit its data");
  }
  const msg::PointField* u = find_field(cloud, "u");
  const msg::PointField* v = find_field(cloud, "v");
  const msg::PointField* track_id = find_field(cloud, "track_id");
  const msg::PointField* landmark_id = find_field(cloud, "landmark_id");
  if (u == nullptr || v == nullptr || track_id == nullptr)
    throw InputError("the cloud lacks one of the fields u, v and track_id");

  std::vector<TrackPoint> tracks(count);
  for (size_t i = 0; i < count; ++i) {
    const uint8_t* point = cloud.data._buffer + i / cloud.width * cloud.row_step + i % cloud.width * cloud.point_step;
    tracks[i] = {read_id(*track_id, point), static_cast<float>(read_field(*u, point)),
                 static_cast<float>(read_field(*v, point)),
                 landmark_id != nullptr ? read_id(*landmark_id, point) : kNoLandmark};
  }
  return tracks;
}

msg::PointCloud2 cloud_of(const msg::Header& header, std::span<const TrackPoint> tracks, std::vector<uint8_t>& bytes) {
  static const std::array<msg::PointField, 4> fields{{
      {msg::borrow("u"), offsetof(CloudPoint, u), kFloat32Field, 1},
      {msg::borrow("v"), offsetof(CloudPoint, v), kFloat32Field, 1},
      {msg::borrow("track_id"), offsetof(CloudPoint, track_id), kFloat64Field, 1},
      {msg::borrow("landmark_id"), offsetof(CloudPoint, landmark_id), kFloat64Field, 1},
  }};
  const auto exactly = [](int64_t id) {
    if (id > kLargestExactId || id < -kLargestExactId) {
      throw InputError(
          fmt::format("the id {} does not fit a PointCloud2. Number tracks and landmarks below 2^53.", id));
    }
    return static_cast<double>(id);
  };
  bytes.resize(tracks.size() * sizeof(CloudPoint));
  for (size_t i = 0; i < tracks.size(); ++i) {
    const CloudPoint point{tracks[i].u, tracks[i].v, exactly(tracks[i].track_id), exactly(tracks[i].landmark_id)};
    std::memcpy(&bytes[i * sizeof(point)], &point, sizeof(point));
  }
  return row_of_points(header, fields, sizeof(CloudPoint), bytes);
}

msg::PointCloud2 cloud_of(const msg::Header& header, std::span<const Eigen::Vector3d> points,
                          std::vector<uint8_t>& bytes) {
  static const std::array<msg::PointField, 3> fields{{{msg::borrow("x"), 0, kFloat32Field, 1},
                                                      {msg::borrow("y"), 4, kFloat32Field, 1},
                                                      {msg::borrow("z"), 8, kFloat32Field, 1}}};
  constexpr uint32_t kStep = 3 * sizeof(float);
  bytes.resize(points.size() * kStep);
  for (size_t i = 0; i < points.size(); ++i) {
    const Eigen::Vector3f point = points[i].cast<float>();
    std::memcpy(&bytes[i * kStep], point.data(), kStep);
  }
  return row_of_points(header, fields, kStep, bytes);
}

}  // namespace covey::live
