#include "check/check.h"

#include <gmock/gmock.h>

#include <functional>
#include <numbers>

#include "check/clock_shift.h"
#include "geometry/rotation.h"
#include "recording/euroc_folder.h"
#include "sim/recording.h"
#include "testing/random.h"
#include "testing/shared_data.h"
#include "text/test_files.h"

namespace covey::check {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;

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

/// The first seconds of a camera, whose pictures are changed and come `delay` frames late.
class ChangedCamera : public CameraStream {
 public:
  static constexpr ptrdiff_t kFrames = 100;

  ChangedCamera(std::unique_ptr<CameraStream> camera, std::function<void(Image&)> change, int delay)
      : CameraStream("camera"),
        camera_(std::move(camera)),
        stamps_ns_(camera_->stamps_ns().begin() + 1, camera_->stamps_ns().begin() + 1 + kFrames),
        change_(std::move(change)),
        delay_(delay) {}

  [[nodiscard]] const std::vector<int64_t>& stamps_ns() const override { return stamps_ns_; }
  View read(size_t index) override {
    View view = camera_->read(index + 1 - delay_);
    change_(view.image);
    return view;
  }
  [[nodiscard]] bool has_images() const override { return true; }
  void rewind() override { camera_->rewind(); }

 private:
  std::unique_ptr<CameraStream> camera_;
  std::vector<int64_t> stamps_ns_;
  std::function<void(Image&)> change_;
  int delay_;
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
      {{}, delayed(-35)},
      {{"a gimbal"},
       [](ImuSample& sample, size_t index) {
         sample.gyro.z() += 0.5 * std::sin(static_cast<double>(index) / 50);
         return true;
       }},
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

// The images then seem to turn at another rate than the gyro. A lens that draws only a warning explains that too.
TEST(Check, AWrongFocalLengthDrawsOneMessage) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  for (const double factor : {0.7, 1.3, 1.4, 1.45, 1.6}) {
    const auto misstate = [factor](Streams& s) { Vector2d::Map(s.calibration.cameras[0].intrinsics.data()) *= factor; };
    EXPECT_THAT(messages_of(testing::shared_data() / "MH_01", {{}, scaled(1, 1), misstate}), ::testing::SizeIs(1))
        << factor;
  }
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

std::string measured(const Verdict& verdict, std::string_view heading) {
  const auto line = std::ranges::find(verdict.measured, heading, &Inventory::value_type::first);
  return line == verdict.measured.end() ? "" : line->second;
}

TEST(Check, MeasuresTheOffsetOfEachRealDriveAndNamesNothing) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  for (const char* drive : {"kitti_00", "kitti_06", "kitti_07"}) {
    Recording recording(open_euroc_folder({testing::shared_data() / drive, "", {}, 1, false}));
    const Verdict verdict = examine(recording);
    EXPECT_THAT(measured(verdict, "clock offset"), ::testing::ContainsRegex("t_camera . 0.0(5[89]|6[0-9]|7[0-8]) "));
    EXPECT_THAT(verdict.faults, IsEmpty());
    EXPECT_THAT(recording.warnings(), IsEmpty());
  }
}

TEST(Check, AdvisesAnOffsetOnlyToARobotThatDoesNotFindItByItself) {
  const testing::ScratchFolder folder;
  for (const double offset_s : {-0.15, 0.06, 0.15}) {
    sim::Options options;
    options.duration_s = 30;
    options.sigma_px = 0.2;
    options.time_offset_s = offset_s;
    Recording recording(open_euroc_folder({simulate(folder, options), "", {}, 1, false}));
    EXPECT_THAT(measured(examine(recording), "clock offset"), HasSubstr("finds by itself"));
    EXPECT_THAT(recording.warnings(), IsEmpty());
    EXPECT_THAT(examine(recording, OffsetSearch::kOff).faults, IsEmpty());
    EXPECT_THAT(recording.warnings(), ElementsAre(HasSubstr("Set timeshift_cam_imu")));
  }
}

TEST(Check, NoiseAloneGivesNoOffset) {
  for (uint64_t seed = 0; seed < 100; ++seed) {
    testing::Random random(seed);
    GyroLog gyro;
    std::vector<Moment> moments;
    for (int64_t t_ns = 0; t_ns < 12'000'000'000; t_ns += 5'000'000) {
      gyro.add({t_ns, 0.02 * random.vector3(), Vector3d::Zero()});
      if (t_ns % 100'000'000 == 0) moments.push_back({t_ns, t_ns + 100'000'000, 0.002 * random.vector3()});
    }
    EXPECT_GE(find_clock_shift(moments, gyro, Matrix3d::Identity(), 0).value().sigma_s, 0.1) << "seed " << seed;
  }
}

/// Gives each pixel the value of `shade(image, u, v)`.
std::function<void(Streams&)> repainted(const std::function<int(const Image&, int, int)>& shade) {
  const auto change = [shade](Image& image) {
    const Image before = image;
    for (int v = 0; v < image.height; ++v) {
      for (int u = 0; u < image.width; ++u) image.pixels[v * image.width + u] = std::min(shade(before, u, v), 255);
    }
  };
  return [change](Streams& s) { s.cameras[0] = std::make_unique<ChangedCamera>(std::move(s.cameras[0]), change, 0); };
}

int pixel_at(const Image& image, int u, int v) { return image.pixels[v * image.width + u]; }

/// From 0 to 255, and the same for the same arguments.
int scrambled(uint32_t a, uint32_t b) {
  const uint32_t mixed = (a * 2654435761U ^ b * 2246822519U) * 3266489917U;
  return static_cast<int>((mixed ^ mixed >> 15U) * 668265263U >> 24U);
}

TEST(Check, NamesWhatKeepsRealImagesFromConfirmingTheGyro) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  const std::vector<std::pair<std::string, std::function<int(const Image&, int, int)>>> changes = {
      {"projector",
       [](const Image& i, int u, int v) { return pixel_at(i, u, v) / 2 + (scrambled(u / 3, v / 3) < 20 ? 120 : 0); }},
      {"the vehicle itself",
       [](const Image& i, int u, int v) { return v > 340 ? scrambled(u / 12, v / 12) : pixel_at(i, u, v); }},
      {"order of the bytes", [](const Image& i, int u, int v) { return scrambled(pixel_at(i, u, v), u * 1000 + v); }},
      {"bare", [](const Image& /*i*/, int /*u*/, int /*v*/) { return 128; }},
      {"mirrored", [](const Image& i, int u, int v) { return pixel_at(i, i.width - 1 - u, v); }},
      {"flipped", [](const Image& i, int u, int v) { return pixel_at(i, u, i.height - 1 - v); }},
      {"upside down", [](const Image& i, int u, int v) { return pixel_at(i, i.width - 1 - u, i.height - 1 - v); }},
  };
  const std::filesystem::path flight = testing::shared_data() / "MH_01";
  EXPECT_THAT(messages_of(flight, {{}, scaled(1, 1), repainted(pixel_at)}), IsEmpty());
  for (const auto& [named, shade] : changes)
    EXPECT_THAT(messages_of(flight, {{}, scaled(1, 1), repainted(shade)}), ::testing::Contains(HasSubstr(named)));
}

TEST(Check, NamesASecondCameraThatIsAFrameApart) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  for (const int delay : {-1, 1}) {
    const auto misstate = [delay](Streams& s) {
      for (int i = 0; i < 2; ++i)
        s.cameras[i] = std::make_unique<ChangedCamera>(
            std::move(s.cameras[i]), [](Image& /*image*/) {}, i * delay);
    };
    EXPECT_THAT(messages_of(testing::shared_data() / "MH_01", {{}, scaled(1, 1), misstate, 2}),
                ElementsAre(HasSubstr(delay > 0 ? "a frame late" : "a frame early")));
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

TEST(Check, DoesNotBlameTheGyroForTurnsThatFewTracksLeaveVague) {
  const testing::ScratchFolder folder;
  for (uint64_t seed = 0; seed < 12; ++seed) {
    sim::Options options;
    options.seed = seed;
    options.scenario = sim::Scenario::kLongRoom;
    options.duration_s = 40;
    options.features = std::array{15, 18, 25}[seed % 3];
    options.sigma_px = seed < 6 ? 1 : 2;
    EXPECT_THAT(messages_of(simulate(folder, options)), Each(Not(HasSubstr("gyro")))) << "seed " << seed;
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
