covey_layer(check
  SOURCES agreement.cc check.cc gyro_log.cc image_turn.cc moments.cc
  DEPENDS covey_io
  PRIVATE_DEPENDS covey_vision
  TESTS check_test.cc
  TEST_DEPENDS covey_sim)
