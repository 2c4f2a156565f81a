covey_layer(central
  SOURCES central_team.cc joint_rows.cc
  DEPENDS covey_robot
  TESTS central_team_test.cc)
