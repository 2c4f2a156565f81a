# The message types become C when the build is configured, so that the linter finds their header before any build.
set(generated "${CMAKE_CURRENT_BINARY_DIR}/generated")
set(idl "${CMAKE_CURRENT_SOURCE_DIR}/covey_messages.idl")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${idl}")
if("${idl}" IS_NEWER_THAN "${generated}/covey_messages.c")
  file(MAKE_DIRECTORY "${generated}")
  # -t leaves out XTypes' type information, so that types match by name, as between ROS 2's own DDS vendors.
  execute_process(COMMAND "${COVEY_IDLC}" -t -x final "${idl}" WORKING_DIRECTORY "${generated}" COMMAND_ERROR_IS_FATAL ANY)
endif()
add_library(covey_messages STATIC "${generated}/covey_messages.c")
target_include_directories(covey_messages SYSTEM PUBLIC "${generated}")
target_link_libraries(covey_messages PUBLIC CycloneDDS::ddsc)

set(channel_sources channel.cc roster.cc seal.cc shards.cc team_key.cc)

covey_layer(net
  SOURCES ${channel_sources} domain.cc interfaces.cc ros_names.cc team_link.cc
  DEPENDS covey_messages Threads::Threads
  PRIVATE_DEPENDS covey_wire covey::isal covey::sodium
  TESTS channel_test.cc interfaces_test.cc ros_names_test.cc shards_test.cc team_key_test.cc team_link_test.cc
  TEST_DEPENDS covey_io)

covey_fuzzer(channel SOURCES fuzz/channel_fuzzer.cc ${channel_sources} DEPENDS covey::isal covey::sodium
  ARGUMENTS -max_len=4096)
# What the channel carries.
covey_fuzzer(wire SOURCES fuzz/wire_fuzzer.cc ../core/wire/wire.cc ../core/wire/covariance_code.cc ../core/wire/covariance_factor.cc
  ../core/filter/dense.cc ../core/filter/dense_kernels.cc ../core/geometry/rotation.cc ${COVEY_CAMERA_SOURCES}
  DEPENDS hwy::hwy ARGUMENTS -max_len=4096)
if(COVEY_FUZZ)
  target_compile_definitions(wire_fuzzer PRIVATE HWY_COMPILE_ONLY_STATIC)
endif()
