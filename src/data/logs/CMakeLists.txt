covey_layer(logs
  SOURCES log_file.cc
  DEPENDS covey_results covey_robot)

covey_fuzzer(log
  SOURCES fuzz/log_fuzzer.cc ../../core/wire/log.cc ../../core/geometry/rotation.cc ${COVEY_CAMERA_SOURCES}
  ARGUMENTS -max_len=4096)
