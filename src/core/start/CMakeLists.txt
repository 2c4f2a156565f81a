covey_layer(start
  SOURCES first_state.cc inertial_fit.cc offset_search.cc preintegration.cc starter.cc visual_motion.cc
  DEPENDS covey_filter covey_vision
  TESTS inertial_fit_test.cc offset_search_test.cc)
