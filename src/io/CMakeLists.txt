find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)
covey_layer(io
  SOURCES calibration_file.cc camera_folder.cc cells.cc image_file.cc numbers.cc output_folder.cc recording.cc
          results.cc ros_image.cc stamp_unit.cc table.cc text_file.cc trajectory_file.cc truth.cc yaml_file.cc
  DEPENDS covey_geometry
  PRIVATE_DEPENDS covey::opencv_core covey::opencv_imgcodecs JPEG::JPEG PNG::PNG nlohmann_json::nlohmann_json yaml-cpp
  TESTS calibration_file_test.cc image_file_test.cc numbers_test.cc output_folder_test.cc recording_test.cc
        results_test.cc ros_image_test.cc table_test.cc trajectory_file_test.cc truth_test.cc yaml_file_test.cc
  TEST_DEPENDS covey::opencv_core covey::opencv_imgcodecs)
