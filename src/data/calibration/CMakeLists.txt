# Each format_<name>.cc reads one of the formats that formats.h lists.
file(GLOB formats CONFIGURE_DEPENDS format_*.cc)
covey_layer(calibration
  SOURCES ${formats} aiding_calibration.cc calibration_file.cc calibration_output.cc calibration_values.cc camera_info.cc
    expected_size.cc imu_model.cc kalibr_lens.cc mask_file.cc other_kinds.cc
  DEPENDS covey_geometry covey_images covey_text
  PRIVATE_DEPENDS nlohmann_json::nlohmann_json
  TESTS calibration_file_test.cc calibration_formats_test.cc calibration_output_test.cc imu_model_test.cc
  TEST_DEPENDS covey_recording)
