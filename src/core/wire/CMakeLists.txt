covey_layer(wire
  SOURCES aiding_code.cc anchor_record.cc beacon.cc covariance_code.cc covariance_factor.cc earth_tie.cc log.cc move_snapshot.cc pose_code.cc
    range_news.cc saved_map.cc snapshot.cc wire.cc world_transform.cc
  DEPENDS covey_odometry
  TESTS covariance_factor_test.cc log_test.cc saved_map_test.cc snapshot_test.cc wire_test.cc)
