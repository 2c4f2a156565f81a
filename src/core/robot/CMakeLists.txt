covey_layer(robot
  SOURCES map.cc options.cc robot.cc settings.cc
  DEPENDS covey_team
  TESTS robot_test.cc settings_test.cc)
