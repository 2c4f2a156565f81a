# The commands of live robots: node, play, watch and keygen.
target_sources(covey_program PRIVATE live_commands.cc)
target_sources(covey_cli PRIVATE job_queue.cc live_arguments.cc node_command.cc node_log.cc node_results.cc
  play_command.cc watch_command.cc)
target_link_libraries(covey_cli PUBLIC covey_node covey_watch PRIVATE nlohmann_json::nlohmann_json)
if(COVEY_TESTS)
  target_sources(cli_test PRIVATE job_queue_test.cc map_saver_test.cc node_results_test.cc)
endif()
