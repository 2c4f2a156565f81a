# The message types become C when the build is configured, so that the linter finds their header before any build.
set(generated "${CMAKE_CURRENT_BINARY_DIR}/generated")
set(idl "${CMAKE_CURRENT_SOURCE_DIR}/covey_messages.idl")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${idl}")
if("${idl}" IS_NEWER_THAN "${generated}/covey_messages.c")
  file(MAKE_DIRECTORY "${generated}")
  # -t leaves out XTypes' type information, so that types match by name, as between ROS 2's own DDS vendors. Cyclone 0.8
  # has no XTypes, and so neither flag.
  if(CycloneDDS_VERSION VERSION_GREATER_EQUAL 0.9)
    set(plain_types -t -x final)
  endif()
  execute_process(COMMAND "${COVEY_IDLC}" ${plain_types} "${idl}" WORKING_DIRECTORY "${generated}" COMMAND_ERROR_IS_FATAL ANY)
endif()
add_library(covey_messages STATIC "${generated}/covey_messages.c")
target_include_directories(covey_messages SYSTEM PUBLIC "${generated}")
target_link_libraries(covey_messages PUBLIC CycloneDDS::ddsc)

covey_layer(dds
  SOURCES cyclone_fixes.c domain.cc interfaces.cc messages.cc serialized_sample.c
  DEPENDS covey_messages Threads::Threads
  TESTS interfaces_test.cc
  TEST_DEPENDS covey_text)
