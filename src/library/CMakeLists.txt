# libcovey.so, which exports include/covey and nothing else. So a program that is compiled with other vector
# instructions cannot exchange its copies of Eigen's inline functions, which align and allocate differently, for ours.
add_library(covey_library SHARED layout.cc $<TARGET_OBJECTS:covey_geometry> $<TARGET_OBJECTS:covey_robot>)
target_link_libraries(covey_library PUBLIC Eigen3::Eigen PRIVATE covey_robot)
target_compile_features(covey_library PUBLIC cxx_std_20)
target_include_directories(covey_library PUBLIC
  "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_link_options(covey_library PRIVATE
  "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map" LINKER:-Bsymbolic-functions)
# Public structs grow between minor versions, so programs are compiled again for each.
set_target_properties(covey_library PROPERTIES OUTPUT_NAME covey EXPORT_NAME covey
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
  LINK_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
add_library(covey::covey ALIAS covey_library)

if(COVEY_TESTS)
  add_test(NAME library.ExampleRunsAgainstTheInstalledPackage
    COMMAND "${PROJECT_SOURCE_DIR}/tools/test-example" installed "${PROJECT_BINARY_DIR}")
  add_test(NAME library.ExampleConfiguresFromAGitUrl COMMAND "${PROJECT_SOURCE_DIR}/tools/test-example" fetched-dry)
  set_tests_properties(library.ExampleConfiguresFromAGitUrl PROPERTIES SKIP_RETURN_CODE 77)
endif()
