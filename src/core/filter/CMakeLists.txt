covey_layer(filter
  SOURCES robot_state.cc ci_update.cc denoiser.cc dense.cc dense_kernels.cc drift.cc filter.cc imu_buffer.cc landmarks.cc null_rows.cc
    propagation.cc retraction.cc rows.cc scale.cc track_rows.cc
  DEPENDS covey_geometry
  PRIVATE_DEPENDS hwy::hwy
  TESTS block_test.cc ci_update_test.cc denoiser_test.cc dense_test.cc drift_test.cc filter_test.cc imu_buffer_test.cc
    landmarks_test.cc propagation_test.cc retraction_test.cc rolling_shutter_test.cc scale_test.cc track_rows_test.cc
  TEST_DEPENDS hwy::hwy)
set_source_files_properties(dense_kernels.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
