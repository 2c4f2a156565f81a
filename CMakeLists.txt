cmake_minimum_required(VERSION 3.22)
project(covey VERSION 0.4.0 DESCRIPTION "Distributed visual-inertial cooperative localization" LANGUAGES C CXX)
include(CMakeDependentOption)
include(GNUInstallDirs)

string(COMPARE NOTEQUAL "${PROJECT_SOURCE_DIR}" "${CMAKE_SOURCE_DIR}" is_inside_another)
option(COVEY_LIBRARY_ONLY "Leave out the program, and all that only it needs" ${is_inside_another})
cmake_dependent_option(COVEY_TESTS "Build the tests" OFF "NOT COVEY_LIBRARY_ONLY" OFF)
option(COVEY_NATIVE "Use the vector instructions of the CPU that builds" ${PROJECT_IS_TOP_LEVEL})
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
set(layers core/geometry testing core/filter core/vision core/start core/odometry core/wire core/worlds core/team core/robot library)
if(NOT COVEY_LIBRARY_ONLY)
  list(APPEND layers central bag io sim check eval replay live/dds live/link live/ros live/node report study cli bench)
endif()
foreach(layer IN LISTS layers)
  if(EXISTS "${PROJECT_SOURCE_DIR}/src/${layer}/CMakeLists.txt")
    add_subdirectory(src/${layer})
  endif()
endforeach()

if(COVEY_TESTS)
  add_subdirectory(tests)
endif()

include(cmake/install.cmake)
