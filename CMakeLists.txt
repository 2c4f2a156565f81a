cmake_minimum_required(VERSION 3.22)
project(covey VERSION 0.1.0 LANGUAGES C CXX)

option(COVEY_TESTS "Build the tests" OFF)
option(COVEY_NATIVE "Use the vector instructions of the CPU that builds" ON)
option(COVEY_WERROR "Treat compiler warnings as errors" OFF)
set(COVEY_SHARED_DIR "${PROJECT_SOURCE_DIR}/../shared" CACHE PATH "Public test data; tests that need it skip without it")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/dependencies.cmake)
include(cmake/layer.cmake)
include(cmake/fuzz.cmake)

# A layer may depend only on those before it.
foreach(layer IN ITEMS geometry testing filter vision odometry team robot central io sim eval replay net live report
    study cli)
  if(EXISTS "${PROJECT_SOURCE_DIR}/src/${layer}/CMakeLists.txt")
    add_subdirectory(src/${layer})
  endif()
endforeach()
