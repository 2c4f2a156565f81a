covey_layer(odometry
  SOURCES feature_update.cc imu_buffer.cc noise_learner.cc odometry.cc rest.cc start.cc track_table.cc
  DEPENDS covey_filter covey_vision
  TESTS imu_buffer_test.cc odometry_test.cc track_table_test.cc)
