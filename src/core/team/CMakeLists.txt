covey_layer(team
  SOURCES agreement.cc association.cc atlas.cc catch_up.cc common_rows.cc covariance_code.cc covariance_factor.cc
    fusion.cc history.cc merge_votes.cc point_alignment.cc redundancy.cc residence.cc selection.cc snapshot.cc
    teammate.cc wire.cc world_match.cc world_transform.cc
  DEPENDS covey_odometry
  TESTS atlas_test.cc catch_up_test.cc common_rows_test.cc covariance_factor_test.cc history_test.cc
    merge_votes_test.cc snapshot_test.cc wire_test.cc)
