covey_layer(logs
  SOURCES log_file.cc
  DEPENDS covey_results covey_robot)

covey_fuzzer(log
  SOURCES fuzz/log_fuzzer.cc ../../core/wire/aiding_code.cc ../../core/wire/log.cc ${COVEY_DECODER_SOURCES}
  LAYERS geometry filter DEPENDS hwy::hwy
  ARGUMENTS -max_len=4096)
if(COVEY_FUZZ)
  target_compile_definitions(log_fuzzer PRIVATE HWY_COMPILE_ONLY_STATIC)
endif()
