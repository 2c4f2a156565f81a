covey_layer(node
  SOURCES autopilot.cc autopilot_feed.cc backlog.cc dead_reckoner.cc examiner.cc frame_feed.cc health.cc herald.cc imu_feed.cc imu_gate.cc
    live_calibration.cc mavlink.cc node.cc outputs.cc peer_state.cc stamp_mender.cc stand_in.cc udp_sender.cc vehicle.cc
  DEPENDS covey_link covey_results covey_robot covey_ros
  PRIVATE_DEPENDS covey_check covey_wire
  TESTS autopilot_feed_test.cc backlog_test.cc dead_reckoner_test.cc frame_feed_test.cc health_test.cc imu_feed_test.cc imu_gate_test.cc
    outputs_test.cc peer_state_test.cc stamp_mender_test.cc stand_in_test.cc vehicle_test.cc)
