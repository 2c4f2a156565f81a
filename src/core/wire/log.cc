#include "wire/log.h"

#include <fmt/core.h>

#include <algorithm>

#include "covey/error.h"
#include "wire/aiding_code.h"
#include "wire/crc32.h"
#include "wire/pose_code.h"
#include "wire/wire.h"

namespace covey {
namespace {

constexpr std::string_view kLogMagic = "COVEYLOG";
constexpr const char* kCopyLogAgain = "Copy it again from where it was written.";
/// Differences of two such stamps do not overflow.
constexpr int64_t kMostStampNs = INT64_MAX / 2;

enum class RecordKind : uint8_t { kHeader, kKeyframe, kEnd };

template <class Values>
void put_floats(ByteWriter& out, const Values& values) {
  for (const double value : values) out.put<float>(static_cast<float>(std::clamp(value, -1e8, 1e8)));
}

template <class Values>
void get_floats(ByteReader& in, Values&& values) {
  for (double& value : values) value = in.get<float>();
}

/// Of a rising sequence, as the difference from the last.
void put_step(ByteWriter& out, int64_t value, int64_t& last) {
  out.put_varint(static_cast<uint64_t>(value) - static_cast<uint64_t>(std::exchange(last, value)));
}

int64_t get_step(ByteReader& in, int64_t& last) {
  return last = static_cast<int64_t>(static_cast<uint64_t>(last) + in.get_varint());
}

int get_size(ByteReader& in) { return in.get_count(0, static_cast<int>(in.rest().size())); }

void put_calibration(ByteWriter& out, const Calibration& calibration) {
  out.put_varint(calibration.cameras.size());
  for (const CameraCalibration& camera : calibration.cameras) {
    for (const int value : {camera.width, camera.height, static_cast<int>(camera.model)}) out.put_varint(value);
    put_floats(out, camera.intrinsics);
    put_floats(out, camera.distortion);
    put_floats(out, camera.fixed_distortion);
    put_pose(out, camera.T_imu_cam);
    put_floats(out, std::array{camera.readout_s});
  }
  const ImuNoise& noise = calibration.imu;
  put_floats(out, std::array{noise.gyro_density, noise.gyro_walk, noise.accel_density, noise.accel_walk});
  out.put<int64_t>(std::llround(1e9 * calibration.time_offset_s));
  const ImuIntrinsics& imu = calibration.imu_intrinsics;
  for (const Matrix3d* matrix : {&imu.gyro, &imu.accel, &imu.gyro_by_accel}) put_floats(out, matrix->reshaped());
}

Calibration get_calibration(ByteReader& in) {
  Calibration calibration;
  calibration.cameras.resize(in.get_count(1, 2));
  for (CameraCalibration& camera : calibration.cameras) {
    camera.width = in.get_count(1, 1 << 20);
    camera.height = in.get_count(1, 1 << 20);
    camera.model = static_cast<Distortion>(in.get_count(0, static_cast<int>(Distortion::kFieldOfView)));
    get_floats(in, camera.intrinsics);
    get_floats(in, camera.distortion);
    get_floats(in, camera.fixed_distortion);
    camera.T_imu_cam = get_pose(in);
    camera.readout_s = in.get<float>();
  }
  calibration.imu = {in.get<float>(), in.get<float>(), in.get<float>(), in.get<float>()};
  const auto offset_ns = in.get<int64_t>();
  ByteReader::require(offset_ns > -kMostStampNs / 2 && offset_ns < kMostStampNs / 2, "time offset out of range");
  calibration.time_offset_s = 1e-9 * static_cast<double>(offset_ns);
  ImuIntrinsics& imu = calibration.imu_intrinsics;
  for (Matrix3d* matrix : {&imu.gyro, &imu.accel, &imu.gyro_by_accel}) get_floats(in, matrix->reshaped());
  return calibration;
}

void put_tracks(ByteWriter& out, std::span<const TrackPoint> tracks) {
  const bool has_ids = std::ranges::any_of(tracks, [](const TrackPoint& p) { return p.landmark_id != kNoLandmark; });
  out.put_varint(tracks.size());
  out.put<uint8_t>(has_ids ? 1 : 0);
  int64_t last = 0;
  for (const TrackPoint& point : tracks) {
    put_step(out, point.track_id, last);
    put_floats(out, std::array<double, 2>{point.u, point.v});
    if (has_ids) out.put_varint(static_cast<uint64_t>(point.landmark_id) + 1);
  }
}

std::vector<TrackPoint> get_tracks(ByteReader& in) {
  std::vector<TrackPoint> tracks(get_size(in));
  const bool has_ids = in.get_count(0, 1) == 1;
  int64_t last = 0;
  for (TrackPoint& point : tracks) {
    point = {get_step(in, last), in.get<float>(), in.get<float>()};
    if (has_ids) point.landmark_id = static_cast<int64_t>(in.get_varint() - 1);
  }
  ByteReader::require(std::ranges::adjacent_find(tracks, std::greater_equal(), &TrackPoint::track_id) == tracks.end(),
                      "tracks out of order");
  return tracks;
}

void put_guess(ByteWriter& out, const KeyframeGuess& guess) {
  out.put_text(guess.home);
  put_pose(out, guess.T_home_imu);
  for (const Vector3d* vector : {&guess.velocity, &guess.gyro_bias, &guess.accel_bias}) put_floats(out, *vector);
  out.put<uint8_t>(guess.rests ? 1 : 0);
  out.put_text(guess.world);
  put_pose(out, guess.T_world_home);
}

KeyframeGuess get_guess(ByteReader& in) {
  return {in.get_text(kMaxWorldNameBytes), get_pose(in),          get_vector<float>(in),
          get_vector<float>(in),           get_vector<float>(in), in.get_count(0, 1) == 1,
          in.get_text(kMaxWorldNameBytes), get_pose(in)};
}

/// The last stamps that a log has had.
struct Clocks {
  int64_t frame_ns = -kMostStampNs;
  int64_t imu_ns = -kMostStampNs;
};

int64_t get_stamp(ByteReader& in, int64_t& last, int64_t& latest) {
  const int64_t t_ns = get_step(in, last);
  ByteReader::require(t_ns > std::exchange(latest, t_ns) && t_ns < kMostStampNs, "stamps out of order");
  return t_ns;
}

Keyframe get_keyframe(ByteReader& in, const Log& log, Clocks& clocks) {
  Keyframe keyframe;
  keyframe.id = static_cast<int64_t>(in.get_varint());
  ByteReader::require(keyframe.id == std::ssize(log.keyframes), "a keyframe is missing");
  keyframe.frame_stamps_ns.resize(get_size(in));
  ByteReader::require(!keyframe.frame_stamps_ns.empty(), "a keyframe without a frame");
  int64_t last = 0;
  for (int64_t& t_ns : keyframe.frame_stamps_ns) t_ns = get_stamp(in, last, clocks.frame_ns);
  last = 0;
  for (int count = get_size(in); count > 0; --count) {
    keyframe.imu.push_back({get_stamp(in, last, clocks.imu_ns), get_vector<float>(in), get_vector<float>(in)});
  }
  keyframe.turn_error_rad = in.get<float>();
  keyframe.speed_error_m_s = in.get<float>();
  keyframe.calibration = get_calibration(in);
  ByteReader::require(keyframe.calibration.cameras.size() == log.header.calibration.cameras.size(), "another rig");
  keyframe.tracks.resize(keyframe.calibration.cameras.size());
  for (std::vector<TrackPoint>& tracks : keyframe.tracks) tracks = get_tracks(in);
  keyframe.greys = in.get_all<uint8_t>(in.get_count(0, 1) * keyframe.tracks[0].size());
  keyframe.descriptors = in.get_all<Descriptor>(in.get_count(0, 1) * keyframe.tracks[0].size());
  keyframe.pixel_sigma_px = in.get<float>();
  ByteReader::require(keyframe.pixel_sigma_px > 0, "noise out of range");
  for (int count = get_size(in); count > 0; --count) {
    keyframe.changes.push_back(
        {static_cast<Fault>(in.get_count(0, static_cast<int>(Fault::kClock))), in.get<int64_t>()});
  }
  if (in.get_count(0, 1) == 1) keyframe.guess = get_guess(in);
  if (!in.at_end()) get_aiding(in, log.header.calibration.radios.size(), keyframe);
  return keyframe;
}

auto flags_of(Refined& refined) {
  return std::array{&refined.intrinsics, &refined.extrinsics, &refined.time_offset, &refined.readout, &refined.imu};
}

LogHeader get_header(ByteReader& in) {
  LogHeader header{in.get_text(kMaxNameBytes), get_calibration(in), {}};
  for (bool* flag : flags_of(header.refined)) *flag = in.get_count(0, 1) == 1;
  if (!in.at_end()) get_aiding_sensors(in, header.calibration);
  try {
    validate(header.calibration);
  } catch (const InputError&) {
    throw MalformedMessage("a calibration that cannot work");
  }
  return header;
}

ByteWriter begin_record(RecordKind kind) {
  ByteWriter content;
  content.put<uint8_t>(static_cast<uint8_t>(kind));
  return content;
}

// The size has a checksum of its own, or else a wrong one would look like a log that was cut.
std::vector<uint8_t> sealed(const ByteWriter& content) {
  ByteWriter out;
  out.put<uint32_t>(static_cast<uint32_t>(content.bytes().size()));
  out.put<uint32_t>(crc32_of(content.bytes()));
  out.put<uint32_t>(crc32_of(out.bytes()));
  out.put_all<uint8_t>(content.bytes());
  return out.take();
}

/// False if the log ends before the record does.
bool read_record(const ReadBytes& read, size_t keyframes, std::vector<uint8_t>& content) {
  const auto require_sum = [keyframes](uint32_t sum, std::span<const uint8_t> bytes) {
    if (sum == crc32_of(bytes)) return;
    throw InputError(
        fmt::format("has been altered: a checksum does not match after {} keyframes. {}", keyframes, kCopyLogAgain));
  };
  std::array<uint8_t, 12> frame{};
  // After a loss of power, a file system may leave zeros where it had not written yet.
  if (read(frame) < frame.size() || frame == decltype(frame){}) return false;
  const std::vector<uint32_t> words = ByteReader(frame).get_all<uint32_t>(3);
  require_sum(words[2], std::span(frame).first(8));
  if (words[0] > kMostLogRecordBytes) {
    throw InputError(fmt::format("is too large: a record has {} bytes, where one has at most {}. {}", words[0],
                                 kMostLogRecordBytes, kCopyLogAgain));
  }
  content.resize(words[0]);
  if (read(content) < content.size()) return false;
  require_sum(words[1], content);
  return true;
}

void check_log_start(const ReadBytes& read) {
  std::array<uint8_t, kLogMagic.size() + sizeof(uint32_t)> start{};
  const size_t size = read(start);
  if (!std::equal(start.begin(), start.begin() + std::min(size, kLogMagic.size()), kLogMagic.begin())) {
    throw InputError("is not a Covey log. Give the results of a run with --log.");
  }
  const auto version = ByteReader(std::span(start).last(sizeof(uint32_t))).get<uint32_t>();
  if (size < start.size() || version == kLogVersion) return;
  if (version == 0) throw InputError(fmt::format("has been altered: its version is 0. {}", kCopyLogAgain));
  throw InputError(fmt::format("is a log of version {}, and this release reads up to version {}. Upgrade Covey.",
                               version, kLogVersion));
}

}  // namespace

std::vector<uint8_t> encode_log_header(const LogHeader& header) {
  ByteWriter content = begin_record(RecordKind::kHeader);
  content.put_text(header.robot);
  put_calibration(content, header.calibration);
  Refined refined = header.refined;
  for (const bool* flag : flags_of(refined)) content.put<uint8_t>(*flag ? 1 : 0);
  put_aiding_sensors(content, header.calibration);
  ByteWriter out;
  out.put_all<char>(kLogMagic);
  out.put<uint32_t>(kLogVersion);
  out.put_all<uint8_t>(sealed(content));
  return out.take();
}

std::vector<uint8_t> encode_keyframe(const Keyframe& keyframe) {
  ByteWriter out = begin_record(RecordKind::kKeyframe);
  out.put_varint(keyframe.id);
  out.put_varint(keyframe.frame_stamps_ns.size());
  int64_t last = 0;
  for (const int64_t t_ns : keyframe.frame_stamps_ns) put_step(out, t_ns, last);
  out.put_varint(keyframe.imu.size());
  last = 0;
  for (const ImuSample& sample : keyframe.imu) {
    put_step(out, sample.t_ns, last);
    put_floats(out, sample.gyro);
    put_floats(out, sample.accel);
  }
  put_floats(out, std::array{keyframe.turn_error_rad, keyframe.speed_error_m_s});
  put_calibration(out, keyframe.calibration);
  for (const std::vector<TrackPoint>& tracks : keyframe.tracks) put_tracks(out, tracks);
  out.put<uint8_t>(keyframe.greys.empty() ? 0 : 1);
  out.put_all<uint8_t>(keyframe.greys);
  out.put<uint8_t>(keyframe.descriptors.empty() ? 0 : 1);
  out.put_all<Descriptor>(keyframe.descriptors);
  put_floats(out, std::array{keyframe.pixel_sigma_px});
  out.put_varint(keyframe.changes.size());
  for (const SensorChange& change : keyframe.changes) {
    out.put_varint(static_cast<uint64_t>(change.fault));
    out.put<int64_t>(change.since_ns);
  }
  out.put<uint8_t>(keyframe.guess ? 1 : 0);
  if (keyframe.guess) put_guess(out, *keyframe.guess);
  put_aiding(out, keyframe);
  return sealed(out);
}

std::vector<uint8_t> encode_log_end() { return sealed(begin_record(RecordKind::kEnd)); }

// Records of an unknown kind are skipped, so that a later release can add sensors to this version.
Log decode_log(const ReadBytes& read) {
  check_log_start(read);
  std::vector<uint8_t> content;
  if (!read_record(read, 0, content)) {
    throw InputError(fmt::format("is cut short before its first keyframe. {}", kCopyLogAgain));
  }
  Log log;
  try {
    ByteReader first(content);
    ByteReader::require(RecordKind{first.get<uint8_t>()} == RecordKind::kHeader, "no header");
    log.header = get_header(first);
    Clocks clocks;
    while (read_record(read, log.keyframes.size(), content)) {
      ByteReader in(content);
      const RecordKind kind{in.get<uint8_t>()};
      ByteReader::require(kind != RecordKind::kHeader, "a second header");
      if (kind == RecordKind::kKeyframe) log.keyframes.push_back(get_keyframe(in, log, clocks));
      if (kind != RecordKind::kEnd) continue;
      ByteReader::require(read(content) == 0, "bytes after the end");
      return log;
    }
  } catch (const MalformedMessage& fault) {
    throw InputError(fmt::format("is not a valid log ({}). {}", fault.what(), kCopyLogAgain));
  }
  log.is_cut = true;
  return log;
}

}  // namespace covey
