covey_layer(eval
  SOURCES alignment.cc evaluation.cc format.cc metrics.cc pairs.cc
  DEPENDS covey_geometry covey_io
  PRIVATE_DEPENDS nlohmann_json::nlohmann_json
  TESTS evaluation_test.cc metrics_test.cc)

if(COVEY_TESTS)
  # Whichever python3 is on the path when the test runs, so that a virtual environment can supply evo.
  add_test(NAME eval.AgainstEvo COMMAND env python3 "${CMAKE_CURRENT_SOURCE_DIR}/evo_test.py" $<TARGET_FILE:covey_program>)
  set_tests_properties(eval.AgainstEvo PROPERTIES SKIP_RETURN_CODE 77)
endif()
