covey_layer(odometry
  SOURCES depth_guess.cc feature_update.cc frame_queue.cc health.cc imu_buffer.cc inertial_fit.cc landmark_map.cc noise_learner.cc
    odometry.cc predictor.cc preintegration.cc rest.cc start.cc starter.cc track_table.cc visual_motion.cc
  DEPENDS covey_filter covey_vision
  TESTS imu_buffer_test.cc odometry_test.cc starter_test.cc track_table_test.cc)
