# Fuzzers, with libFuzzer under ASan and UBSan. `make fuzz` builds and runs them all, in a build folder of their own.
option(COVEY_FUZZ "Offer the fuzzers; needs Clang" OFF)
set(COVEY_FUZZ_RUNS 1000000 CACHE STRING "Inputs that each fuzzer tries")

if(COVEY_FUZZ)
  if(NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
    message(FATAL_ERROR "COVEY_FUZZ needs Clang. Configure a new build folder with -DCMAKE_CXX_COMPILER=clang++.")
  endif()
  add_custom_target(fuzz)
endif()

# What a fuzzer needs for a Camera.
file(GLOB COVEY_CAMERA_SOURCES "${PROJECT_SOURCE_DIR}/src/core/geometry/lens_*.cc")
list(FILTER COVEY_CAMERA_SOURCES EXCLUDE REGEX "_test\\.cc$")
list(APPEND COVEY_CAMERA_SOURCES "${PROJECT_SOURCE_DIR}/src/core/geometry/camera.cc")

# What a fuzzer needs to decode a message, beside the layers geometry and filter.
set(COVEY_DECODER_SOURCES anchor_record.cc beacon.cc covariance_code.cc covariance_factor.cc earth_tie.cc
  move_snapshot.cc pose_code.cc range_news.cc wire.cc)
list(TRANSFORM COVEY_DECODER_SOURCES PREPEND "${PROJECT_SOURCE_DIR}/src/core/wire/")

# covey_fuzzer(<name> SOURCES ... [LAYERS ...] [DEPENDS ...] [ARGUMENTS ...])
# Makes the program <name>_fuzzer, and the target fuzz_<name>, which runs it with libFuzzer's ARGUMENTS on a corpus that
# is kept in the build folder. SOURCES are the entry point and the few files that it needs, of any layer, as all are
# compiled again with the sanitizers; LAYERS adds all the sources of those layers; DEPENDS are outside libraries.
# Keep the entry point in a folder fuzz/ of its layer.
function(covey_fuzzer name)
  if(NOT COVEY_FUZZ)
    return()
  endif()
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LAYERS;DEPENDS;ARGUMENTS")
  set(sanitize -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
  add_executable(${name}_fuzzer EXCLUDE_FROM_ALL ${arg_SOURCES})
  target_compile_features(${name}_fuzzer PRIVATE cxx_std_20)
  target_include_directories(${name}_fuzzer PRIVATE "${PROJECT_SOURCE_DIR}/include" "${PROJECT_SOURCE_DIR}/src"
    "${PROJECT_SOURCE_DIR}/src/core" "${PROJECT_SOURCE_DIR}/src/data" "${PROJECT_SOURCE_DIR}/src/lab"
    "${PROJECT_SOURCE_DIR}/src/live")
  foreach(layer IN LISTS arg_LAYERS)
    get_target_property(folder covey_${layer} SOURCE_DIR)
    get_target_property(sources covey_${layer} SOURCES)
    list(TRANSFORM sources PREPEND "${folder}/" REGEX "^[^/]")
    target_sources(${name}_fuzzer PRIVATE ${sources})
  endforeach()
  target_compile_options(${name}_fuzzer PRIVATE ${sanitize} -O1 -gline-tables-only -UNDEBUG -D_GLIBCXX_ASSERTIONS)
  target_link_options(${name}_fuzzer PRIVATE ${sanitize})
  target_link_libraries(${name}_fuzzer PRIVATE Eigen3::Eigen fmt::fmt ${arg_DEPENDS})
  add_custom_target(fuzz_${name} USES_TERMINAL
    COMMAND "${CMAKE_COMMAND}" -E make_directory ${name}_corpus
    COMMAND ${name}_fuzzer -runs=${COVEY_FUZZ_RUNS} -rss_limit_mb=1024 -malloc_limit_mb=256 -timeout=20
      -print_final_stats=1 ${arg_ARGUMENTS} ${name}_corpus)
  add_dependencies(fuzz fuzz_${name})
endfunction()
