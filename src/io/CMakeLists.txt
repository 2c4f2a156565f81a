# What parses a table, a calibration or an image.
set(parsers calibration_file.cc calibration_values.cc camera_info.cc cells.cc deep_image.cc format_basalt.cc
  format_kalibr.cc format_orb_slam.cc format_vins.cc image_file.cc imu_model.cc imu_table.cc kalibr_lens.cc mask_file.cc
  numbers.cc ordered_imu.cc pasted_text.cc ros_image.cc stamp_repair.cc stamp_unit.cc streams.cc table.cc text_file.cc
  trajectory_file.cc truth.cc yaml_file.cc yaml_matrix.cc)
covey_layer(io
  SOURCES ${parsers} bag_calibration.cc bag_index.cc bag_parts.cc bag_streams.cc bag_topics.cc calibration_output.cc
          camera_folder.cc euroc_folder.cc image_stream.cc joined_imu.cc marker_offset.cc output_folder.cc recording.cc
          results.cc vector_fit.cc
  DEPENDS covey_bag covey_geometry
  PRIVATE_DEPENDS covey::opencv_core covey::opencv_imgcodecs JPEG::JPEG PNG::PNG nlohmann_json::nlohmann_json yaml-cpp
  TESTS bag_streams_test.cc calibration_file_test.cc calibration_formats_test.cc calibration_output_test.cc
        image_file_test.cc image_stream_test.cc imu_model_test.cc imu_table_test.cc marker_offset_test.cc
        numbers_test.cc ordered_imu_test.cc output_folder_test.cc recording_test.cc results_test.cc ros_image_test.cc
        stamp_repair_test.cc table_test.cc trajectory_file_test.cc truth_test.cc yaml_file_test.cc
  TEST_DEPENDS covey::opencv_core covey::opencv_imgcodecs)

covey_fuzzer(io
  SOURCES fuzz/io_fuzzer.cc ${parsers} ${COVEY_CAMERA_SOURCES} ../core/geometry/rotation.cc
  DEPENDS covey::opencv_core covey::opencv_imgcodecs JPEG::JPEG PNG::PNG yaml-cpp)
if(COVEY_FUZZ)
  # Clang parses Eigen once, not for each file.
  set_target_properties(io_fuzzer PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()
