#include "calibration/imu_model.h"

#include <gmock/gmock.h>

#include "geometry/rotation.h"
#include "text/test_files.h"

namespace covey {
namespace {

// Both rotations are quarter turns, so that a wrong order or a transpose shows.
constexpr std::string_view kKalibrModel = R"(model: scale-misalignment
gyroscopes:
  M: [[1.01, 0, 0], [0.02, 1, 0], [0, 0, 0.99]]
  A: [[0.001, 0, 0], [0, 0, 0], [0, 0.002, 0]]
  C_gyro_i: [[0, -1, 0], [1, 0, 0], [0, 0, 1]]
accelerometers:
  M: [[1, 0, 0], [0, 1.03, 0], [0.04, 0, 1]]
)";

constexpr std::string_view kOpenVinsModel = R"(Tw: [[1.01, 0, 0], [0.02, 1, 0], [0, 0, 0.99]]
R_IMUtoGYRO: [[0, -1, 0], [1, 0, 0], [0, 0, 1]]
Tg: [[0, -0.001, 0], [0, 0, 0], [0.002, 0, 0]]
Ta: [[1, 0, 0], [0, 0, 1.03], [0.04, -1, 0]]
R_IMUtoACC: [[1, 0, 0], [0, 0, -1], [0, 1, 0]]
)";

class ImuModel : public ::testing::Test {
 protected:
  ImuIntrinsics read(std::string_view text) {
    return read_imu_intrinsics(YamlNode::read(folder_.write("imu.yaml", text)), warnings_);
  }

  testing::ScratchFolder folder_;
  std::vector<std::string> warnings_;
};

TEST_F(ImuModel, BothToolsFormsGiveTheReadingsThatTheyDefine) {
  const std::string kalibr(kKalibrModel);
  const std::string openvins(kOpenVinsModel);
  for (const std::string& text : {kalibr, "model: rpng\n" + openvins, kalibr + openvins,
                                  kalibr + "Tw: {rows: 3, cols: 3, data: [1, 0, 0, 0, 1, 0, 0, 0, 1]}"}) {
    const ImuIntrinsics intrinsics = read(text);
    const Vector3d v(1, 2, 3);  // In the gyros' frame, this is (-2, 1, 3).
    EXPECT_TRUE((intrinsics.gyro * v).isApprox(Vector3d(-2.02, 0.96, 2.97))) << text;
    EXPECT_TRUE((intrinsics.gyro_by_accel * v).isApprox(Vector3d(-0.002, 0, 0.002))) << text;
    EXPECT_TRUE((intrinsics.accel * v).isApprox(Vector3d(1, 2.06, 3.04))) << text;
  }
  EXPECT_THAT(warnings_, ::testing::IsEmpty());
}

TEST_F(ImuModel, AFaultyModelIsLeftOutWholeWithAWarning) {
  const std::vector<std::array<std::string_view, 3>> cases = {
      {"[[1.01, 0, 0], ", "[", "imu.yaml:3: M: has 6 values"},
      {"1.03", "9.81", "imu.yaml:7: M: is far from the identity"},
      {"[[0, -1, 0]", "[[0, 1, 0]", "C_gyro_i: is not a rotation"},
      {"0.001", "1", "A: is too large"},
      {"0.001", "x", "'x' is not a finite number"},
      {"model: scale-misalignment", "Tw: [1.05, 0, 0, 0, 1, 0, 0, 0, 1]", "disagree"},
  };
  for (const std::array<std::string_view, 3>& change : cases) {
    warnings_.clear();
    const ImuIntrinsics intrinsics = read(testing::replaced(kKalibrModel, change[0], change[1]));
    EXPECT_TRUE(intrinsics.gyro.isIdentity(0) && intrinsics.accel.isIdentity(0) && intrinsics.gyro_by_accel.isZero(0));
    EXPECT_THAT(warnings_, ::testing::ElementsAre(::testing::HasSubstr(std::string(change[2]))));
  }
}

TEST_F(ImuModel, WarnsOfWhatItDoesNotApply) {
  const std::string neutral =
      "time_offset: 0.0\nT_i_b: [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]\naccelerometers: {ry_i: [0, 0, 0]}\n";
  read(neutral);
  for (const auto& [from, to] : {std::pair{"offset: 0.0", "offset: 0.1"}, {"[1,", "[-1,"}, {"[0,", "[0.01,"}}) {
    read(testing::replaced(neutral, from, to));
  }
  EXPECT_THAT(warnings_, ::testing::ElementsAre(::testing::HasSubstr("imu.yaml:1: time_offset: is not applied"),
                                                ::testing::HasSubstr(" T_i_b: "), ::testing::HasSubstr(" ry_i: ")));
}

}  // namespace
}  // namespace covey
