# What the tests of all layers share.
if(COVEY_TESTS)
  add_library(covey_testing INTERFACE)
  covey_export_headers(covey_testing INTERFACE)
  target_link_libraries(covey_testing INTERFACE covey_geometry GTest::gmock)
  target_compile_definitions(covey_testing INTERFACE COVEY_SHARED_DIR="${COVEY_SHARED_DIR}")
endif()
