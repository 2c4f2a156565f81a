# What every target of the project is compiled with.
add_library(covey_options INTERFACE)
target_compile_features(covey_options INTERFACE cxx_std_20)
target_include_directories(covey_options INTERFACE "${PROJECT_SOURCE_DIR}/include")
target_link_libraries(covey_options INTERFACE Eigen3::Eigen fmt::fmt)
target_compile_options(covey_options INTERFACE -Wall -Wextra $<$<BOOL:${COVEY_WERROR}>:-Werror>
  -fno-math-errno)
# Test code is mostly templates, and builds much faster when lightly optimized. -O3 gains nothing over -O2 here.
target_compile_options(covey_options INTERFACE
  $<$<CONFIG:Release>:$<IF:$<BOOL:$<TARGET_PROPERTY:COVEY_IS_TEST>>,-O1,-O2>>)
# A project that fetches Covey may name no build type, and unoptimized Eigen cannot keep up with a camera.
target_compile_options(covey_options INTERFACE "$<$<STREQUAL:$<CONFIG>,>:-O2;-DNDEBUG>")
# Ubuntu 22.04's fmt 8 fails where one file of a unit formats a string before a later one includes this header.
if(fmt_VERSION VERSION_LESS 9)
  target_compile_options(covey_options INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:SHELL:-include fmt/format.h>")
endif()
if(COVEY_NATIVE)
  target_compile_options(covey_options INTERFACE -march=native)
  # Eigen works on small blocks here, where AVX-512 gains nothing and draws false warnings from GCC 12. The large
  # kernels are written with Highway, which picks AVX-512 at run time.
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    target_compile_options(covey_options INTERFACE -mno-avx512f)
  endif()
endif()

# Lets `target` include the headers of the current folder as "<folder>/x.h". Each layer has an include root of its
# own that holds only a link to its folder, so including a layer that is not among the dependencies does not compile.
function(covey_export_headers target scope)
  get_filename_component(name "${CMAKE_CURRENT_SOURCE_DIR}" NAME)
  file(MAKE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/include")
  file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}" "${CMAKE_CURRENT_BINARY_DIR}/include/${name}" SYMBOLIC)
  target_include_directories(${target} ${scope} "${CMAKE_CURRENT_BINARY_DIR}/include")
endfunction()

# covey_layer(<name> SOURCES ... [DEPENDS ...] [PRIVATE_DEPENDS ...] [TESTS ...] [TEST_DEPENDS ...])
# Makes the library covey_<name> and, from TESTS, the program <name>_test. Only the tests may use a later layer.
function(covey_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;DEPENDS;PRIVATE_DEPENDS;TESTS;TEST_DEPENDS")
  foreach(dependency IN LISTS arg_DEPENDS arg_PRIVATE_DEPENDS)
    if(dependency MATCHES "^covey_" AND NOT TARGET ${dependency})
      message(FATAL_ERROR "The layer ${name} uses ${dependency}, which is not before it in the top CMakeLists.txt.")
    endif()
  endforeach()
  add_library(covey_${name} STATIC ${arg_SOURCES})
  covey_export_headers(covey_${name} PUBLIC)
  # Layers also make the shared library and the Python module. Nothing can interpose on them, so they inline as usual.
  set_target_properties(covey_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(covey_${name} PRIVATE -fno-semantic-interposition)
  # Parsing and instantiating Eigen is most of a file's build time, and one unit for a layer does it once. Files with
  # COMPILE_OPTIONS of their own stay apart.
  set_target_properties(covey_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(covey_${name} PUBLIC covey_options ${arg_DEPENDS} PRIVATE ${arg_PRIVATE_DEPENDS})
  if(COVEY_TESTS AND arg_TESTS)
    add_executable(${name}_test ${arg_TESTS})
    target_link_libraries(${name}_test PRIVATE covey_${name} covey_testing ${arg_TEST_DEPENDS} GTest::gmock_main)
    set_target_properties(${name}_test PROPERTIES COVEY_IS_TEST ON UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    # Tests that can join a DDS domain would hear each other on loopback, so they take turns.
    set(properties "")
    if(CMAKE_CURRENT_SOURCE_DIR MATCHES "/src/live/[^/]+$")
      set(properties PROPERTIES RESOURCE_LOCK dds_loopback)
    endif()
    gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 ${properties})
  endif()
endfunction()
