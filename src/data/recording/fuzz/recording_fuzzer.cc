// Any bytes as a table, a calibration or an image must give a result or an InputError. The first byte says which.

#include <cstdlib>

#include "bags/bytes.h"
#include "bags/fuzz/memory_file.h"
#include "calibration/calibration_file.h"
#include "calibration/other_kinds.h"
#include "calibration/test_calibrations.h"
#include "covey/error.h"
#include "images/ros_image.h"
#include "recording/aiding_tables.h"
#include "recording/imu_table.h"
#include "recording/ordered_imu.h"
#include "recording/stamp_repair.h"
#include "recording/trajectory_file.h"
#include "recording/video_stamps.h"

namespace covey {
namespace {

/// Takes each two bytes as a stamp, on a scale that the second chooses.
class FuzzedImu : public ImuStream {
 public:
  explicit FuzzedImu(bag::Bytes bytes) : ImuStream("imu"), bytes_(bytes), rest_(bytes) {}

  std::optional<ImuSample> next() override {
    const auto value = rest_.number<int8_t>();
    const int64_t t_ns = value * (int64_t{1} << rest_.number<uint8_t>() % 55);
    return rest_.ok() ? std::optional(ImuSample{t_ns}) : std::nullopt;
  }
  void rewind() override { rest_ = bag::Cursor(bytes_); }

 private:
  bag::Bytes bytes_;
  bag::Cursor rest_;
};

void read_stamps(bag::Bytes bytes) {
  OrderedImu imu(std::make_unique<FuzzedImu>(bytes));
  std::optional<int64_t> last_ns;
  while (const std::optional<ImuSample> sample = imu.next()) {
    if (last_ns >= sample->t_ns) std::abort();
    last_ns = sample->t_ns;
  }
}

void read_calibration(const std::filesystem::path& file) {
  static_cast<void>(other_kind_of(file));
  const YamlNode root = YamlNode::read(file);
  // These would open any path.
  if (root.find("relative_config_imucam") != nullptr || root.find("cam0_calib") != nullptr) return;
  CalibrationFiles files;
  files.add(file);
  files.allow_unknown_mount();
  for (const char* topic : {"raw", "rect"}) {
    files.set_image_topics({topic, topic});
    static_cast<void>(files.calibration(files.camera_count()));
    files.choose_cameras({"/b"});
  }
}

void read_all(ImuStream& imu) {
  while (const std::optional<ImuSample> sample = imu.next()) {
    if (sample->gyro.hasNaN() || sample->accel.hasNaN()) std::abort();
  }
}

void stamp_video(const std::filesystem::path& table) {
  std::vector<int64_t> stamps_ns;
  for (const std::optional<int64_t> t_ns : read_frame_stamps(table).rows_ns) stamps_ns.push_back(t_ns.value_or(0));
  const std::array times_s{0.0, 0.05, 0.15, 0.2};
  for (const StampedFrame& frame : pair_by_steps(times_s, stamps_ns).value_or(std::vector<StampedFrame>())) {
    if (frame.frame >= times_s.size()) std::abort();
  }
}

void read_pixels(bag::Bytes bytes) {
  bag::Cursor fields(bytes);
  const RosImageLayout layout{fields.number<uint32_t>(), fields.number<uint32_t>(), fields.text(),
                              fields.number<uint8_t>() != 0, fields.number<uint32_t>()};
  DeepImage image = decode_ros_image(layout, fields.take(fields.left()));
  if (!image.counts.empty()) static_cast<void>(stretched(std::move(image)));
}

/// Takes each byte as a step, mostly of about 5 ms.
void mend_stamps(bag::Bytes bytes) {
  std::vector<int64_t> stamps_ns = {0};
  for (const uint8_t step : bytes)
    stamps_ns.push_back(stamps_ns.back() + (step < 250 ? step * 50'000 : (step - 253) * 200'000'000L));
  static_cast<void>(repair_stamps(stamps_ns, [](size_t a, size_t b) { return (a + b) % 7 == 0; }));
}

}  // namespace
}  // namespace covey

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static covey::testing::MemoryFile file;
  if (size == 0) return 0;
  const std::span bytes(data + 1, size - 1);
  try {
    if (data[0] == 'T') static_cast<void>(covey::read_trajectory(file.holding(bytes)));
    if (data[0] == 'C') covey::read_calibration(file.holding(bytes));
    if (data[0] == 'P') covey::read_pixels(bytes);
    if (data[0] == 'I') covey::read_all(*covey::open_imu_table(file.holding(bytes)));
    if (data[0] == 'H') covey::read_all(*covey::open_imu_table(file.holding(bytes), covey::ImuHalf::kAccel));
    if (data[0] == 'V') covey::stamp_video(file.holding(bytes));
    std::vector<std::string> warnings;
    if (data[0] == 'W') static_cast<void>(covey::read_wheel_table(file.holding(bytes), warnings));
    if (data[0] == 'G') static_cast<void>(covey::read_gnss_table(file.holding(bytes), warnings));
    if (data[0] == 'U') static_cast<void>(covey::read_range_table(file.holding(bytes), warnings));
    if (data[0] == 'X') static_cast<void>(covey::read_position_table(file.holding(bytes), warnings));
    if (data[0] == 'R') covey::mend_stamps(bytes);
    if (data[0] == 'S') covey::read_stamps(bytes);
  } catch (const covey::InputError&) {
  }
  return 0;
}

extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  using namespace std::string_literals;
  using namespace covey::testing;
  write_seeds(
      {*arguments, static_cast<size_t>(*count)},
      {"T1.5 1 2 3 0 0 0 1\n1.6e0 1 2 3 0 0 0 1\n",
       "TTitle\r\n#timestamp [ns];px;py;pz;qw;qx;qy;qz;vx;vy;vz\r\n1403636584763555584;1,5;\"2\";3;1;0;0;0;1;2;3\r\n",
       "T\xFF\xFE\x31\0,\0\x32\0\n\0"s,
       "C%YAML:1.0\ncam0: &c\n  T_cam_imu: [[0, 1, 0, 0], [-1, 0, 0, 0], [0, 0, 1, 0]]\n  camera_model: pinhole\n"
       "  distortion_model: radtan\n  distortion_coeffs: [0, 0, 0, 0]\n  intrinsics: [5, 5, 3, 2]\n  resolution: [6, "
       "4]\n"
       "cam1: {<<: *c, rostopic: /b, timeshift_cam_imu: 1}\nimu0: {gyroscope_noise_density: 1, gyroscope_random_walk: "
       "1,\n"
       "  accelerometer_noise_density: 1, accelerometer_random_walk: 1, Tw: {data: [1]}}\n",
       "P\2\0\0\0\2\0\0\0\x0B\0\0\0bayer_rggb8\0\3\0\0\0abcdef"s,
       "P\1\0\0\0\1\0\0\0\5\0\0\0rgb16\1\6\0\0\0abcdef"s,
       "C" + kVinsCamera + kVinsMono + kVinsNoise,
       "C" + kOrbSlam,
       "C" + kBasalt,
       "C" + kCameraInfo,
       "C" + kImuUtils,
       "C" + kOkvis,
       "Vframe,Frame timestamp[nanosec]\n0,50000000\n1,100000000\n2,150000000\n3,200000000\n4,250000000\n",
       "Ht,x (g),y,z\n1.5,1,2,3\n1.6,nan,2,3\n",
       "Itime,Acc X (g),acc_y,zacc,gyro_rad[0],wy [deg/s],gz\n1.5,1,2,3,4,5,\u22126\n",
       "R" + std::string(99, 'd'),
       "Wtime,speed [km/h],yaw_rate\n1.5,2,\n",
       "Gtime,lat [rad],lon,alt_msl,eph\n1.5,0.8,7,900,2\n",
       "Utime,peer,range [mm]\n1.5,a,3000\n",
       "Xtime,x,y,z,sigma\n1.5,1,2,3,0.1\n",
       "S\1\x14\2\x14\4\x14\3\x14\3\x14\1\x30"});
  return 0;
}
