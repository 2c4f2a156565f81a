#pragma once

#include <string>
#include <vector>

#include "covey/calibration.h"
#include "text/yaml_file.h"

namespace covey {

/// The scale, misalignment and g-sensitivity that an IMU's entry of a calibration file states, in either form:
///
///              gyro                  gyro_by_accel      accel
///   Kalibr     M C_gyro_i            A C_gyro_i         M                  (under `gyroscopes` and `accelerometers`)
///   OpenVINS   Tw R_IMUtoGYRO        Tg                 Ta R_IMUtoACC
///
/// A missing key changes nothing. `model` only says which entries the tool has estimated, so it is not needed. The
/// filter can do without these values: if one is faulty, all are left out, with a line in `warnings`. What the entry
/// states beyond ImuIntrinsics gets a line too.
[[nodiscard]] ImuIntrinsics read_imu_intrinsics(const YamlNode& imu, std::vector<std::string>& warnings);

/// The lines of Kalibr's form, each after `indent`. Each `M` is the whole matrix, and `C_gyro_i` the identity.
[[nodiscard]] std::string imu_intrinsics_yaml(const ImuIntrinsics& intrinsics, std::string_view indent);

}  // namespace covey
