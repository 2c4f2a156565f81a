covey_layer(wire
  SOURCES anchor_record.cc beacon.cc covariance_code.cc covariance_factor.cc log.cc move_snapshot.cc pose_code.cc
    saved_map.cc snapshot.cc wire.cc world_transform.cc
  DEPENDS covey_odometry
  TESTS covariance_factor_test.cc log_test.cc saved_map_test.cc snapshot_test.cc wire_test.cc)
