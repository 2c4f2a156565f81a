covey_layer(maps
  SOURCES map_file.cc
  DEPENDS covey_robot covey_text
  TESTS map_file_test.cc)

covey_fuzzer(map
  SOURCES fuzz/map_fuzzer.cc ../../core/wire/saved_map.cc ${COVEY_DECODER_SOURCES} LAYERS geometry filter
  DEPENDS hwy::hwy ARGUMENTS -max_len=4096)
if(COVEY_FUZZ)
  target_compile_definitions(map_fuzzer PRIVATE HWY_COMPILE_ONLY_STATIC)
endif()
