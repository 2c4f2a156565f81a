covey_layer(node
  SOURCES backlog.cc examiner.cc frame_feed.cc health.cc herald.cc imu_feed.cc imu_gate.cc live_calibration.cc node.cc outputs.cc
    peer_state.cc stamp_mender.cc vehicle.cc
  DEPENDS covey_link covey_robot covey_ros
  PRIVATE_DEPENDS covey_check covey_results
  TESTS backlog_test.cc frame_feed_test.cc health_test.cc imu_feed_test.cc imu_gate_test.cc outputs_test.cc
    peer_state_test.cc stamp_mender_test.cc vehicle_test.cc)
