#pragma once

// The rig of test_files.h as other programs describe it, for tests and for the fuzzer's seeds.

#include <string>

namespace covey::testing {

inline const std::string kVinsCamera = R"(%YAML:1.0
---
model_type: PINHOLE
image_width: 64
image_height: 48
distortion_parameters: {k1: -0.02, k2: 0.01, p1: 0.001, p2: 0.002}
projection_parameters: {fx: 50, fy: 51, cx: 32, cy: 24}
)";

inline const std::string kVinsMono = R"(estimate_extrinsic: 0
extrinsicRotation: !!opencv-matrix
   data: [0, -1, 0, 1, 0, 0, 0, 0, 1]
extrinsicTranslation: !!opencv-matrix
   data:[0.1, 0.2, 0.3]
td:-0.004
rolling_shutter: 1
rolling_shutter_tr: 0.03
)";

inline const std::string kVinsFusion = R"(num_of_cam: 2
cam0_calib: "left.yaml"
cam1_calib: "right.yaml"
body_T_cam0: {data: [0, -1, 0, 0.1, 1, 0, 0, 0.2, 0, 0, 1, 0.3, 0, 0, 0, 1]}
body_T_cam1: {data: [0, -1, 0, 0.1, 1, 0, 0, 0.3, 0, 0, 1, 0.3, 0, 0, 0, 1]}
)";

inline const std::string kVinsNoise = "acc_n: 3e-3\ngyr_n: 1e-4\nacc_w: 4e-3\ngyr_w: 2e-5\n";

inline const std::string kImuUtils = R"(Gyr:
   avg-axis: {gyr_n: 1e-4, gyr_w: 2e-5}
   x-axis: {gyr_n: 9, gyr_w: 9}
Acc:
   avg-axis: {acc_n: 3e-3, acc_w: 4e-3}
)";

inline const std::string kOrbSlam = R"(%YAML:1.0
Camera.type: "PinHole"
Camera.width: 64
Camera.height: 48
Camera1.fx: 50
Camera1.fy: 51
Camera1.cx: 32
Camera1.cy: 24
Camera1.k1: -0.02
Camera1.k2: 0.01
Camera1.p1: 0.001
Camera1.p2: 0.002
IMU.T_b_c1: !!opencv-matrix
  rows: 4
  data: [0, -1, 0, 0.1,
         1, 0, 0, 0.2,
         0, 0, 1, 0.3,
         0, 0, 0, 1]
IMU.NoiseGyro: 1e-4 # rad/s/sqrt(Hz)
IMU.GyroWalk: 2e-5
IMU.NoiseAcc: 3e-3
IMU.AccWalk: 4.e-03
)";

inline const std::string kBasalt = R"({"value0": {
  "T_imu_cam": [{"px": 0.1, "py": 0.2, "pz": 0.3, "qx": 0, "qy": 0, "qz": 0.70710678, "qw": 0.70710678},
                {"px": 0, "py": 0, "pz": 0, "qx": 0, "qy": 0, "qz": 0, "qw": 1}],
  "intrinsics": [
    {"camera_type": "pinhole-radtan8", "intrinsics": {"fx": 50, "fy": 51, "cx": 32, "cy": 24, "k1": -0.02, "k2": 0.01,
     "p1": 0.001, "p2": 0.002, "k3": 0.003, "k4": 0.004, "k5": 0.005, "k6": 0.006, "rpmax": 2}},
    {"camera_type": "ds", "intrinsics": {"fx": 20, "fy": 20, "cx": 32, "cy": 24, "xi": -0.2, "alpha": 0.6}}],
  "resolution": [[64, 48], [64, 48]],
  "calib_accel_bias": [1, 1, 1, 0, 0, 0, 0, 0.01, 0],
  "calib_gyro_bias": [1, 1, 1, 0, 0, 0, 0.02, 0, 0, 0, 0, 0],
  "accel_noise_std": [3e-3, 3e-3, 3e-3], "gyro_noise_std": 1e-4,
  "accel_bias_std": [4e-3, 4e-3, 4e-3], "gyro_bias_std": [2e-5, 2e-5, 2e-5],
  "cam_time_offset_ns": -4000000
}}
)";

inline const std::string kOkvis = R"(%YAML:1.0
cameras:
     - {T_SC:
        [ 0, -1, 0, 0.1,
          1, 0, 0, 0.2,
          0, 0, 1, 0.3,
          0, 0, 0, 1],
        image_dimension: [64, 48],
        distortion_coefficients: [-0.02, 0.01, 0.001, 0.002],
        distortion_type: radialtangential,
        focal_length: [50, 51],
        principal_point: [32, 24]}

     - {T_SC: [0, -1, 0, 0.1, 1, 0, 0, 0.3, 0, 0, 1, 0.3, 0, 0, 0, 1], image_dimension: [64, 48],
        distortion_coefficients: [0.1, 0.2, 0.3, 0.4], distortion_type: equidistant, # a fisheye
        focal_length: [20, 21], principal_point: [30, 25]}
imu_params:
    sigma_g_c: 1e-4
    sigma_a_c: 3e-3
    sigma_gw_c: 2e-5
    sigma_aw_c: 4e-3
    T_BS: [1, 0, 0, 5, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]
imageDelay: 0.004
)";

inline const std::string kCameraInfo = R"(image_width: 64
image_height: 48
camera_matrix: {rows: 3, cols: 3, data: [50, 0, 32, 0, 51, 24, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [-0.02, 0.01, 0.001, 0.002, 0]}
rectification_matrix: {rows: 3, cols: 3, data: [0.8, 0, 0.6, 0, 1, 0, -0.6, 0, 0.8]}
projection_matrix: {rows: 3, cols: 4, data: [40, 0, 30, 0, 0, 40, 20, 0, 0, 0, 1, 0]}
)";

}  // namespace covey::testing
