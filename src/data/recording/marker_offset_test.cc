#include "recording/marker_offset.h"

#include <gmock/gmock.h>

#include "geometry/rotation.h"

namespace covey {
namespace {

/// An IMU that sways along all axes, and about those of `axes`.
class SwayingImu : public ImuStream {
 public:
  explicit SwayingImu(const Vector3d& axes) : ImuStream("imu"), axes_(axes) {}

  [[nodiscard]] Pose pose(double t) const {
    return {exp_so3(axes_.cwiseProduct(Vector3d(std::sin(2 * t), std::sin(3 * t), std::sin(1.3 * t)))),
            {std::sin(t), std::cos(1.7 * t), 0.3 * std::sin(2.3 * t)}};
  }
  std::optional<ImuSample> next() override {
    constexpr double kH = 1e-3;
    if (++index_ > 1000) return std::nullopt;
    const auto [a, b, c] = std::array{pose(index_ * 0.01 - kH), pose(index_ * 0.01), pose(index_ * 0.01 + kH)};
    const Vector3d force =
        (a.translation - 2 * b.translation + c.translation) / (kH * kH) + kGravity * Vector3d::UnitZ();
    return ImuSample{index_ * 10'000'000,
                     log_so3(a.rotation.transpose() * c.rotation) / (2 * kH) + Vector3d(0.02, 0, 0),
                     b.rotation.transpose() * force + Vector3d(0, 0.1, 0)};
  }
  void rewind() override { index_ = 0; }

 private:
  Vector3d axes_;
  int64_t index_ = 0;
};

MarkerOffset fitted_offset(const Pose& T_marker_imu, const Vector3d& axes) {
  std::vector<TruthSample> markers;
  for (int64_t i = 0; i <= 1000; ++i) {
    markers.push_back({i * 10'000'000, SwayingImu(axes).pose(i * 0.01) * T_marker_imu.inverse(), {}, {}, {}});
  }
  OrderedImu imu(std::make_unique<SwayingImu>(axes));
  return fit_marker_offset(markers, imu);
}

TEST(MarkerOffset, IsFittedWhereThereIsOneAndTheMotionShowsIt) {
  const Pose T_marker_imu{exp_so3({2, -0.5, 1}), {0.07, -0.02, 0.12}};
  const Pose found = fitted_offset(T_marker_imu, {0.4, 0.3, 0.6}).T_marker_imu.value();
  EXPECT_LT(log_so3(found.rotation.transpose() * T_marker_imu.rotation).norm(), 1e-3);
  EXPECT_LT((found.translation - T_marker_imu.translation).norm(), 2e-3);
  EXPECT_THAT(fitted_offset({}, {0.4, 0.3, 0.6}),
              ::testing::FieldsAre(::testing::IsFalse(), ::testing::HasSubstr("finds no offset")));
  EXPECT_THAT(fitted_offset(T_marker_imu, {0, 0, 0.6}),
              ::testing::FieldsAre(::testing::IsFalse(), ::testing::HasSubstr("does not show")));
}

}  // namespace
}  // namespace covey
