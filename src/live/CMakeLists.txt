covey_layer(live
  SOURCES backlog.cc health.cc names.cc node.cc outputs.cc player.cc sensors.cc track_cloud.cc
  DEPENDS covey_net covey_replay
  TESTS backlog_test.cc damaged_messages_test.cc health_test.cc imu_gate_test.cc names_test.cc outputs_test.cc sensors_test.cc
    track_cloud_test.cc)

if(COVEY_TESTS)
  # Runs a script of this folder on the program, with whichever python3 is on the path.
  function(covey_live_test name script)
    add_test(NAME live.${name} COMMAND env python3 -B "${CMAKE_CURRENT_SOURCE_DIR}/${script}" $<TARGET_FILE:covey_program> ${ARGN})
    set_tests_properties(live.${name} PROPERTIES SKIP_RETURN_CODE 77 COST 30)
  endfunction()

  covey_live_test(Operation node_test.py Operation)
  covey_live_test(Exposure node_test.py Exposure)
  foreach(trial IN ITEMS clean lossy partition cut strangers)
    covey_live_test(Trial.${trial} trials.py ${trial})
  endforeach()
  covey_live_test(Trial.restart trials.py restart --list-peers)

  find_path(COVEY_FASTDDS_INCLUDE fastdds/dds/domain/DomainParticipant.hpp)
  find_library(COVEY_FASTDDS fastrtps)
  find_library(COVEY_FASTCDR fastcdr)
  if(COVEY_FASTDDS_INCLUDE AND COVEY_FASTDDS AND COVEY_FASTCDR)
    add_executable(fastdds_peer fastdds_peer.cc)
    target_compile_features(fastdds_peer PRIVATE cxx_std_20)
    target_compile_options(fastdds_peer PRIVATE -O0 -Wall -Wextra $<$<BOOL:${COVEY_WERROR}>:-Werror>)
    target_include_directories(fastdds_peer SYSTEM PRIVATE "${COVEY_FASTDDS_INCLUDE}")
    target_link_libraries(fastdds_peer PRIVATE "${COVEY_FASTDDS}" "${COVEY_FASTCDR}" Threads::Threads)
    covey_live_test(WithFastDds interop_test.py $<TARGET_FILE:fastdds_peer>)
  else()
    add_test(NAME live.WithFastDds COMMAND sh -c "echo 'skipped: needs Fast DDS 2 (libfastrtps-dev)'; exit 77")
    set_tests_properties(live.WithFastDds PROPERTIES SKIP_RETURN_CODE 77)
  endif()
endif()
