covey_layer(odometry
  SOURCES clock_search.cc diagnosis.cc driver.cc fault_search.cc feature_update.cc frame_queue.cc health.cc imu_screen.cc imu_step.cc initializer.cc keyframes.cc landmark_map.cc movers.cc
    measurement_queue.cc noise_learner.cc noise_meter.cc odometry.cc pixel_noise.cc predictor.cc recorder.cc repeat_detector.cc replay.cc rest.cc ride.cc seen_turn.cc steady_start.cc suspects.cc track_table.cc
  DEPENDS covey_aiding
  TESTS diagnosis_test.cc fill_detector_test.cc frame_queue_test.cc health_test.cc imu_screen_test.cc keyframes_test.cc movers_test.cc noise_learner_test.cc
    odometry_test.cc pixel_noise_test.cc repeat_detector_test.cc replay_test.cc starter_test.cc track_table_test.cc)
