#include "check/check.h"

#include <gmock/gmock.h>

#include <functional>
#include <numbers>

#include "geometry/rotation.h"
#include "recording/euroc_folder.h"
#include "sim/recording.h"
#include "testing/shared_data.h"
#include "text/test_files.h"

namespace covey::check {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

/// Changes a sample; false drops it.
using ImuChange = std::function<bool(ImuSample&, size_t)>;

class ChangedImu : public ImuStream {
 public:
  ChangedImu(std::unique_ptr<ImuStream> imu, ImuChange change)
      : ImuStream("imu"), imu_(std::move(imu)), change_(std::move(change)) {}

  std::optional<ImuSample> next() override {
    std::optional<ImuSample> sample = imu_->next();
    while (sample && !change_(*sample, index_++)) sample = imu_->next();
    return sample;
  }
  void rewind() override {
    imu_->rewind();
    index_ = 0;
  }

 private:
  std::unique_ptr<ImuStream> imu_;
  ImuChange change_;
  size_t index_ = 0;
};

struct Fault {
  std::vector<std::string> named;  ///< A part of each message that it is to draw, and there are to be no others.
  ImuChange change = [](ImuSample& /*sample*/, size_t /*index*/) { return true; };
  std::function<void(Streams&)> misstate = [](Streams& /*streams*/) {};
  size_t cameras = 1;
};

std::vector<std::string> messages_of(const std::filesystem::path& folder, const Fault& fault = {}) {
  Streams streams = open_euroc_folder({folder, "", {}, fault.cameras, false});
  streams.imu = std::make_unique<ChangedImu>(std::move(streams.imu), fault.change);
  fault.misstate(streams);
  Recording recording(std::move(streams));
  std::vector<std::string> messages = examine(recording).faults;
  for (const std::string& warning : recording.warnings()) messages.push_back(warning);
  EXPECT_EQ(recording.next_frame().value().t_ns, recording.info().frame_stamps_ns.front());
  return messages;
}

ImuChange scaled(double gyro, double accel) {
  return [=](ImuSample& sample, size_t /*index*/) {
    sample = {sample.t_ns, gyro * sample.gyro, accel * sample.accel};
    return true;
  };
}

ImuChange delayed(int64_t delay_ms) {
  return [=](ImuSample& sample, size_t /*index*/) {
    sample.t_ns += delay_ms * 1'000'000;
    return true;
  };
}

void invert_mount(Streams& streams) {
  Pose& T_imu_cam = streams.calibration.cameras[0].T_imu_cam;
  T_imu_cam = T_imu_cam.inverse();
}

/// Puts the sensor's readings along y, -x and z.
ImuChange turned(Vector3d ImuSample::*sensor) {
  return [=](ImuSample& sample, size_t /*index*/) {
    sample.*sensor = Vector3d(-(sample.*sensor).y(), (sample.*sensor).x(), (sample.*sensor).z());
    return true;
  };
}

void expect_each_fault_named(const std::filesystem::path& folder) {
  constexpr double kDegrees = 180 / std::numbers::pi;
  const std::vector<Fault> faults = {
      {},
      {{"the acceleration is in g"}, scaled(1, 1 / 9.81)},
      {{"the acceleration is not in m/s^2"}, scaled(1, 102)},
      {{"the acceleration lacks gravity"}, scaled(1, 0.01)},
      {{"the gyro is in deg/s"}, scaled(kDegrees, 1)},
      {{"the extrinsic is inverted"}, scaled(1, 1), invert_mount},
      {{"in g", "in deg/s", "is inverted"}, scaled(kDegrees, 1 / 9.81), invert_mount},
      {{"about other axes. It fits when read with the opposite sign"}, scaled(-1, 1)},
      {{"about other axes. It fits when read as (y, -x, z)"}, turned(&ImuSample::gyro)},
      {{"the gyro's scale is wrong: it turns 0.5"}, scaled(0.505, 1)},
      {{"the accelerometer has the wrong sign"}, scaled(1, -1)},
      {{"when read as (y, -x, z)"}, turned(&ImuSample::accel)},
      {{"the accelerometer's scale is wrong"}, scaled(1, 2)},
      {{"the accelerometer's scale is wrong"}, scaled(1, 0.25)},
      {{"translation in metres"},
       scaled(1, 1),
       [](Streams& s) { s.calibration.cameras[0].T_imu_cam.translation *= 100; }},
      {{"The images are distorted"}, scaled(1, 1), [](Streams& s) { s.calibration.cameras[0].distortion = {}; }},
      {{"times the stated focal length"},
       scaled(1, 1),
       [](Streams& s) { Vector2d::Map(s.calibration.cameras[0].intrinsics.data()) *= 1.5; }},
      {{"times the stated focal length"},
       scaled(1, 1),
       [](Streams& s) { Vector2d::Map(s.calibration.cameras[0].intrinsics.data()) *= 0.6; }},
      {{"gyroscope_noise_density is 0.2 where"},
       scaled(1, 1),
       [](Streams& s) { s.calibration.imu.gyro_density = 0.2; }},
      {{}, scaled(1, 1), [](Streams& /*streams*/) {}, 2},
      {{"the cameras are swapped"}, scaled(1, 1), [](Streams& s) { std::swap(s.cameras[0], s.cameras[1]); }, 2},
      {{"of the readings of the gyro was garbled"},
       [](ImuSample& sample, size_t index) {
         sample.gyro.x() += index == 500 ? 4.4 : 0;
         return true;
       }},
      {{"Set timeshift_cam_imu to -0.03"}, delayed(-35)},
      {{"Set timeshift_cam_imu to 0.25"}, delayed(255)},
      {{"Set timeshift_cam_imu to -3.55"}, delayed(-3555)},
      {{"is inverted", "on different clocks"}, delayed(2000), invert_mount},
      {{"1 gap", "s after the first frame: timeshift_cam_imu is"},
       [](ImuSample& sample, size_t index) {
         if (index > 1800) sample.t_ns += 400'000'000;
         return true;
       }},
      {{"the IMU is too slow, at"}, [](ImuSample& /*sample*/, size_t index) { return index % 10 == 0; }},
  };
  for (const Fault& fault : faults) {
    std::vector<::testing::Matcher<std::string>> expected;
    expected.reserve(fault.named.size());
    for (const std::string& part : fault.named) expected.push_back(HasSubstr(part));
    EXPECT_THAT(messages_of(folder, fault), ::testing::ElementsAreArray(expected));
  }
}

std::filesystem::path simulate(const testing::ScratchFolder& folder, sim::Options options) {
  options.robots = 1;
  options.imu_rate_hz = 200;
  const sim::Simulation simulation(options);
  sim::write_recordings(simulation, folder / "team", true, 1);
  return folder / "team" / simulation.name(0);
}

TEST(Check, NamesEachFaultInARealFlight) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  expect_each_fault_named(testing::shared_data() / "MH_01");
}

TEST(Check, NamesEachFaultInSimulatedTracks) {
  const testing::ScratchFolder folder;
  sim::Options options;
  options.duration_s = 30;
  options.sigma_px = 0.2;
  options.cameras = 2;
  expect_each_fault_named(simulate(folder, options));
}

TEST(Check, NamesABaselineThatNoStereoPairHas) {
  const testing::ScratchFolder folder;
  sim::Options options;
  options.duration_s = 3;
  options.cameras = 2;
  const std::filesystem::path pair = simulate(folder, options);
  for (const double factor : {0.001, 20.0, 100.0}) {
    const auto misstate = [factor](Streams& streams) {
      const Vector3d first = streams.calibration.cameras[0].T_imu_cam.translation;
      Vector3d& second = streams.calibration.cameras[1].T_imu_cam.translation;
      second = first + factor * (second - first);
    };
    EXPECT_THAT(messages_of(pair, {{}, scaled(1, 1), misstate, 2}), ::testing::Contains(HasSubstr(" m apart")));
  }
}

TEST(Check, MeasuresTheOffsetOfEachRealDriveAndNamesNothingElse) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  for (const char* drive : {"kitti_00", "kitti_06", "kitti_07"}) {
    EXPECT_THAT(messages_of(testing::shared_data() / drive),
                ElementsAre(::testing::ContainsRegex("Set timeshift_cam_imu to 0.0(5[89]|6[0-9]|7[0-8]) ")));
  }
}

TEST(Check, AnOffsetThatARobotFindsByItselfIsNamedButNotRefused) {
  const testing::ScratchFolder folder;
  for (const double offset_s : {-0.15, 0.06, 0.15}) {
    sim::Options options;
    options.duration_s = 30;
    options.sigma_px = 0.2;
    options.time_offset_s = offset_s;
    Recording recording(open_euroc_folder({simulate(folder, options), "", {}, 1, false}));
    EXPECT_THAT(examine(recording).faults, IsEmpty());
    EXPECT_THAT(recording.warnings(), ElementsAre(HasSubstr("Set timeshift_cam_imu")));
  }
}

TEST(Check, SaysNothingOfCleanRecordingsHoweverShortNoisyOrStill) {
  const testing::ScratchFolder folder;
  for (uint64_t seed = 0; seed < 36; ++seed) {
    sim::Options options;
    options.seed = seed;
    options.scenario = static_cast<sim::Scenario>(seed % 3);
    options.lens = static_cast<Distortion>(seed % 2);
    options.duration_s = std::array{2.0, 6.0, 20.0}[seed / 3 % 3];
    options.rest_s = seed / 9 % 2 == 0 ? 0 : 0.9 * *options.duration_s;
    options.sigma_px = seed < 18 ? 0.1 : 2;
    options.gyro_bias_sigma = 0.05;
    EXPECT_THAT(messages_of(simulate(folder, options)), IsEmpty()) << "seed " << seed;
  }
}

TEST(Check, AtRestDegreesShowOnlyAsAnImpossibleBias) {
  const testing::ScratchFolder folder;
  sim::Options options;
  options.duration_s = 10;
  options.rest_s = 9.5;
  const std::filesystem::path resting = simulate(folder, options);
  const auto biased = [](double bias) -> ImuChange {
    return [=](ImuSample& sample, size_t /*index*/) {
      sample.gyro.z() += bias;
      return true;
    };
  };
  EXPECT_THAT(messages_of(resting, {{}, biased(0.1), invert_mount}), IsEmpty());
  EXPECT_THAT(messages_of(resting, {{}, biased(5.7)}), ElementsAre(HasSubstr("deg/s")));
}

}  // namespace
}  // namespace covey::check
