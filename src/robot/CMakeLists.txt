covey_layer(robot
  SOURCES options.cc robot.cc settings.cc
  DEPENDS covey_team
  TESTS robot_test.cc settings_test.cc)
add_library(covey::covey ALIAS covey_robot)
