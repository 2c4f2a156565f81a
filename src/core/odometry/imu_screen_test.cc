#include "odometry/imu_screen.h"

#include <gtest/gtest.h>

#include <functional>

#include "testing/scene.h"

namespace covey {
namespace {

constexpr int64_t kScreenedPeriodNs = 5'000'000;

/// Three seconds of a swaying IMU with noise, which `spoil` may change at each sample.
struct Screened {
  explicit Screened(const std::function<void(int, ImuSample&)>& spoil) {
    testing::Random random(4);
    ImuScreen screen;
    for (int i = 0; i < 600; ++i) {
      const Vector3d sway = Vector3d::Constant(std::sin(0.02 * i));
      ImuSample sample{i * kScreenedPeriodNs, sway + 0.003 * random.vector3(),
                       Vector3d(0, 0, 9.81) + sway + 0.03 * random.vector3()};
      sound.push_back(sample);
      spoil(i, sample);
      for (const ImuSample& ready : screen.add(sample)) passed.push_back(ready);
      for (const BadReading& reading : screen.bad()) bad.push_back(reading);
    }
  }

  [[nodiscard]] double error() const {
    double sum = 0;
    for (const BadReading& reading : bad) sum += reading.error;
    return sum;
  }

  std::vector<ImuSample> sound;
  std::vector<ImuSample> passed;
  std::vector<BadReading> bad;
};

double& axis_of(ImuSample& sample, int axis) { return (axis < 3 ? sample.gyro : sample.accel)[axis % 3]; }

}  // namespace

TEST(ImuScreen, PassesStepsVibrationCoarseReadingsAndASlowSensorAsTheyAre) {
  Vector3d held = Vector3d::Zero();
  const std::function<void(int, ImuSample&)> kinds[] = {
      [](int /*i*/, ImuSample& /*s*/) {}, [](int i, ImuSample& s) { s.accel.x() += i > 300 ? 15 : 0; },
      [](int i, ImuSample& s) { s.accel.x() += std::clamp(0.1 * (i - 200), 0.0, 25.0) * std::sin(2.6 * i); },
      [](int /*i*/, ImuSample& s) { s.accel = 0.5 * (2 * s.accel).array().round(); },
      [&held](int i, ImuSample& s) { s.accel = held = i % 4 == 0 ? s.accel : held; }};
  for (const auto& kind : kinds) {
    const Screened screened(kind);
    EXPECT_EQ(screened.bad.size(), 0) << &kind - kinds;
    EXPECT_EQ(screened.passed.size(), 600) << &kind - kinds;
  }
}

TEST(ImuScreen, ReplacesAGarbledValueOnAnyAxis) {
  for (int axis = 0; axis < 6; ++axis) {
    for (const double size : {-20.0, 1e30}) {
      Screened screened([&](int i, ImuSample& sample) { axis_of(sample, axis) += i == 300 ? size : 0; });
      ASSERT_EQ(screened.bad.size(), 1) << axis;
      EXPECT_EQ(screened.bad[0].fault, Fault::kGarbled);
      EXPECT_EQ(screened.bad[0].is_gyro, axis < 3);
      EXPECT_NEAR(axis_of(screened.passed[300], axis), axis_of(screened.sound[300], axis), 0.15);
    }
  }
}

TEST(ImuScreen, StatesAboutWhatClippingHasCutOffOnAnyAxis) {
  for (int axis = 0; axis < 6; ++axis) {
    for (const int samples : {10, 60}) {
      const double range = axis < 3 ? 4.363 : 19.62;
      double cut_off = 0;
      const Screened screened([&](int i, ImuSample& sample) {
        double& value = axis_of(sample, axis);
        if (i < 300 || i > 300 + samples) return;
        value -= 2.5 * range * std::sin(M_PI * (i - 300) / samples);
        cut_off += std::max(-range - value, 0.0) * 1e-9 * kScreenedPeriodNs;
        value = std::max(value, -range);
      });
      ASSERT_FALSE(screened.bad.empty()) << axis;
      EXPECT_EQ(screened.bad[0].fault, Fault::kClipped);
      EXPECT_GT(screened.error(), cut_off / 2) << axis << ", " << samples;
      EXPECT_LT(screened.error(), 5 * cut_off) << axis << ", " << samples;
    }
  }
}

TEST(ImuScreen, FindsEitherSensorFrozenForAsLongAsItIs) {
  for (const auto reading : {&ImuSample::gyro, &ImuSample::accel}) {
    Vector3d last = Vector3d::Zero();
    const Screened screened(
        [&](int i, ImuSample& sample) { sample.*reading = last = i > 300 && i <= 400 ? last : sample.*reading; });
    ASSERT_FALSE(screened.bad.empty());
    EXPECT_EQ(screened.bad[0].fault, Fault::kFrozen);
    EXPECT_EQ(screened.bad[0].is_gyro, reading == &ImuSample::gyro);
    EXPECT_LE(screened.bad.front().t_ns, 310 * kScreenedPeriodNs);
    EXPECT_EQ(screened.bad.back().t_ns, 400 * kScreenedPeriodNs);
  }
}

}  // namespace covey
