covey_layer(team
  SOURCES agreement.cc association.cc common_rows.cc covariance_factor.cc fusion.cc history.cc selection.cc snapshot.cc teammate.cc wire.cc
  DEPENDS covey_odometry
  TESTS common_rows_test.cc covariance_factor_test.cc history_test.cc wire_test.cc)
