covey_layer(robot
  SOURCES map.cc options.cc pose_history.cc robot.cc settings.cc
  DEPENDS covey_team
  TESTS pose_history_test.cc robot_test.cc settings_test.cc)
