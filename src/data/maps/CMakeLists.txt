covey_layer(maps
  SOURCES map_file.cc
  DEPENDS covey_robot covey_text
  TESTS map_file_test.cc)

covey_fuzzer(map
  SOURCES fuzz/map_fuzzer.cc ../../core/wire/saved_map.cc ../../core/wire/wire.cc ../../core/wire/covariance_code.cc
    ../../core/wire/covariance_factor.cc ../../core/filter/dense.cc ../../core/filter/dense_kernels.cc
    ../../core/geometry/rotation.cc ${COVEY_CAMERA_SOURCES}
  DEPENDS hwy::hwy ARGUMENTS -max_len=4096)
if(COVEY_FUZZ)
  target_compile_definitions(map_fuzzer PRIVATE HWY_COMPILE_ONLY_STATIC)
endif()
