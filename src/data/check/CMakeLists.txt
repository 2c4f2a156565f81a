covey_layer(check
  SOURCES accel_fit.cc agreement.cc aiding_findings.cc calibrate.cc camera_findings.cc check.cc clip_path.cc clips.cc clock_shift.cc
    clock_step.cc fixed_points.cc gyro_log.cc image_findings.cc image_turn.cc imu_excerpt.cc imu_findings.cc lens_fit.cc mount_fit.cc
    stereo_order.cc structure.cc
  DEPENDS covey_recording covey_refine
  PRIVATE_DEPENDS covey_odometry covey_vision
  TESTS calibrate_test.cc check_test.cc
  TEST_DEPENDS covey_sim)
