set(tables aiding_tables.cc aiding_values.cc imu_table.cc ordered_imu.cc stamp_repair.cc trajectory_file.cc truth.cc
  video_stamps.cc)
covey_layer(recording
  SOURCES ${tables} aiding_folders.cc bag_aiding.cc bag_calibration.cc bag_index.cc bag_streams.cc bag_topics.cc camera_folder.cc euroc_folder.cc
    frame_tree.cc image_stream.cc joined_imu.cc marker_offset.cc pictures.cc recording.cc ros_calibration.cc vector_fit.cc
    radio_file.cc ros_aiding.cc bag_images.cc video_folder.cc video_images.cc
  DEPENDS covey_bags covey_calibration covey_geodesy
  TESTS aiding_tables_test.cc bag_streams_test.cc image_stream_test.cc imu_table_test.cc marker_offset_test.cc
    ordered_imu_test.cc recording_test.cc stamp_repair_test.cc trajectory_file_test.cc truth_test.cc video_folder_test.cc)

covey_fuzzer(recording
  SOURCES fuzz/recording_fuzzer.cc ${tables} ${COVEY_CAMERA_SOURCES} ../../core/geometry/rotation.cc
  LAYERS text geodesy images calibration
  DEPENDS ${CMAKE_DL_LIBS} covey::ffmpeg_headers covey::geographic covey::zstd JPEG::JPEG PNG::PNG ZLIB::ZLIB
    nlohmann_json::nlohmann_json yaml-cpp)
if(COVEY_FUZZ)
  # Clang parses Eigen once, not for each file.
  set_target_properties(recording_fuzzer PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()
