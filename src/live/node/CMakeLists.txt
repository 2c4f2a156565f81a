covey_layer(node
  SOURCES backlog.cc health.cc node.cc outputs.cc
  DEPENDS covey_link covey_robot covey_ros
  TESTS backlog_test.cc health_test.cc imu_gate_test.cc outputs_test.cc)
